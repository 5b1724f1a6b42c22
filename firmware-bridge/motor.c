#include "motor.h"

#include "chip.h"

void motor_init(void)
{
    DDRD |= MOTOR_BIT;
    MOTOR_MODE |= _BV(WGM21) | _BV(WGM20);
    MOTOR_CLOCK |= _BV(CS21);
}

void motor_beat(void)
{
}

bool motor_is_arming(void)
{
    return false;
}

void motor_set(int16_t duty)
{
    uint16_t steps = duty < 0 ? 0 : (duty * 256UL + MOTOR_FULL / 2) / MOTOR_FULL;
    /* Fast PWM is high for one step more than its compare value, so off takes the pin from it. */
    if (steps == 0) {
        MOTOR_MODE &= ~MOTOR_CONNECT;
        MOTOR_COMPARE = 0;
    } else {
        MOTOR_COMPARE = steps - 1;
        MOTOR_MODE |= MOTOR_CONNECT;
    }
}
