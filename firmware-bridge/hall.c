#include "hall.h"

#include <avr/interrupt.h>
#include <util/atomic.h>

#include "chip.h"
#include "clock.h"
#include "link.h"

#define STANDING_US 1000000UL
#define MAX_AGE_US (UINT16_MAX * 1000UL)

struct speed {
    uint16_t pulses;
    uint32_t period_us;
    uint16_t age_ms;
};

static volatile uint16_t pulses;
static volatile uint32_t period_us, last_us;

/* With an encoder, A's edges count while B is high: falling ones up, and rising ones down. So a
 * wheel that shakes on an edge goes nowhere. */
ISR(TIMER1_CAPT_vect)
{
    static bool seen_one;
    uint32_t at_us = clock_at(ICR1);
    if (QUADRATURE) {
        bool rose = TCCR1B & _BV(ICES1);
        TCCR1B = HALL_PIN & HALL_BIT ? TCCR1B & ~_BV(ICES1) : TCCR1B | _BV(ICES1);
        if (!(PINB & ENCODER_B_BIT))
            return;
        if (rose) {
            pulses--;
            period_us = seen_one = 0;
            last_us = at_us;
            return;
        }
    }
    period_us = seen_one ? at_us - last_us : 0;
    last_us = at_us;
    seen_one = true;
    pulses++;
}

void hall_init(void)
{
    last_us = clock_us() - MAX_AGE_US;
    HALL_PORT |= HALL_BIT; /* a pull-up, for an open collector */
    TCCR1B |= _BV(ICNC1);
    if (QUADRATURE) {
        PORTB |= ENCODER_B_BIT;
        if (!(HALL_PIN & HALL_BIT))
            TCCR1B |= _BV(ICES1);
    }
    TIMSK1 |= _BV(ICIE1);
}

void hall_report(void)
{
    struct speed speed;
    uint32_t age_us;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
        uint32_t now_us = clock_us();
        /* Drag an old pulse along, or it would look new when the clock comes round. */
        if (now_us - last_us > MAX_AGE_US)
            last_us = now_us - MAX_AGE_US;
        age_us = now_us - last_us;
        speed.pulses = pulses;
        speed.period_us = age_us > STANDING_US ? 0 : period_us;
    }
    speed.age_ms = age_us / 1000;
    link_send(ID_SPEED, &speed, sizeof speed);
}
