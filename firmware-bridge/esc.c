/* Servo pulses at 50 Hz on the motor's pin. Timer 1 has no output left, so timer 2 times them. */
#include <avr/interrupt.h>
#include <util/atomic.h>

#include "chip.h"
#include "motor.h"

#define NEUTRAL_US 1500
#define TRAVEL_US 500
#define TICKS_PER_US 2
#define ARMING_BEATS 150 /* a speed controller wants to see neutral for a while after power-on */
#define BRAKING_BEATS 100 /* one that is set to reverse must not do so for long */
#define CLOCK_BY_8 _BV(CS21)

static int16_t asked;
static uint8_t arming = ARMING_BEATS, braking_left;
static volatile uint8_t overflows;

ISR(TIMER2_OVF_vect)
{
    if (overflows && --overflows == 0) {
        PORTD &= ~MOTOR_BIT;
        MOTOR_CLOCK &= ~CLOCK_BY_8;
    }
}

void motor_init(void)
{
    DDRD |= MOTOR_BIT;
    TIMSK2 |= _BV(TOIE2);
}

void motor_set(int16_t duty)
{
    asked = duty;
}

bool motor_is_arming(void)
{
    return arming;
}

/* Many controllers take a second braking, after neutral, for reverse. So only one follows a drive. */
static int16_t allowed(void)
{
    static bool was_braking;
    if (arming) {
        arming--;
        return 0;
    }
    if (asked > 0)
        braking_left = BRAKING_BEATS;
    else if (asked == 0 && was_braking)
        braking_left = 0;
    was_braking = asked < 0 && braking_left;
    braking_left -= was_braking;
    return asked > 0 || was_braking ? asked : 0;
}

void motor_beat(void)
{
    uint16_t ticks =
        NEUTRAL_US * TICKS_PER_US + (int32_t)allowed() * TRAVEL_US * TICKS_PER_US / MOTOR_FULL;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
        overflows = (ticks + 255) / 256;
        MOTOR_CLOCK |= CLOCK_BY_8;
        TCNT2 = -ticks;
        PORTD |= MOTOR_BIT;
    }
}
