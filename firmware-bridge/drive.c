#include "drive.h"

#include <string.h>

#include "clock.h"
#include "link.h"
#include "motor.h"
#include "servo.h"
#include "watchdog.h"

#define TIMEOUT_US 300000UL
#define FLAG_ENABLE 0x01
#define FLAG_BRAKE 0x02

enum { OFF_SINCE_RESET, COMMANDED, TIMED_OUT, ARMING };

struct command {
    uint16_t duty;
    int16_t steering;
    uint8_t flags;
};

struct report {
    uint16_t duty;
    uint8_t state, reset_cause, bad_packets;
};

static uint8_t state = OFF_SINCE_RESET, last_sequence;
static int16_t duty; /* negative to brake */
static uint32_t commanded_us;

static bool parse(const struct packet *packet, struct command *command)
{
    if (packet->size < sizeof *command)
        return false;
    memcpy(command, packet->data, sizeof *command);
    return command->duty <= MOTOR_FULL && command->steering >= -SERVO_FULL &&
           command->steering <= SERVO_FULL;
}

static bool is_new(uint8_t sequence)
{
    int8_t ahead = sequence - last_sequence;
    if (state == COMMANDED)
        return ahead > 0;
    /* A restarted host may begin anywhere. One that is stuck on a packet must not drive. */
    return state == OFF_SINCE_RESET || ahead != 0;
}

static void apply(uint8_t new_state, int16_t new_duty)
{
    state = new_state;
    duty = new_duty;
    motor_set(duty);
}

void drive_command(const struct packet *packet)
{
    struct command command;
    if (!parse(packet, &command)) {
        link_reject();
    } else if (is_new(packet->sequence)) {
        last_sequence = packet->sequence;
        commanded_us = clock_us();
        int8_t sign = command.flags & FLAG_ENABLE ? 1 : command.flags & FLAG_BRAKE ? -1 : 0;
        apply(COMMANDED, sign * (int16_t)command.duty);
        servo_set(command.steering);
    }
}

void drive_check_timeout(void)
{
    /* The steering stays, so that a car in a bend rolls out along it. */
    if (state == COMMANDED && clock_us() - commanded_us >= TIMEOUT_US)
        apply(TIMED_OUT, duty ? -MOTOR_FULL : 0);
}

void drive_report(void)
{
    bool arming = motor_is_arming();
    struct report report = {duty > 0 && !arming ? duty : 0, arming ? ARMING : state,
                            watchdog_reset_cause(), link_bad_packets()};
    link_send(ID_MOTOR, &report, sizeof report);
}
