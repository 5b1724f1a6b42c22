/* The motor's output: PWM for a transistor (motor.c), or pulses for a speed controller (esc.c). */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define MOTOR_FULL 1000

void motor_init(void);

/* Per mille. A negative duty brakes, where the output can. */
void motor_set(int16_t duty);

/* Call it every 20 ms. */
void motor_beat(void);

bool motor_is_arming(void);
