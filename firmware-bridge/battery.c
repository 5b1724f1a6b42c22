#include "battery.h"

#include "chip.h"
#include "link.h"

#define FULL_SCALE_MV 20000UL /* 5 V, behind 30 kOhm over 10 kOhm */

void battery_init(void)
{
    ADMUX = _BV(REFS0); /* against AVCC */
    ADCSRA = _BV(ADEN) | _BV(ADSC) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);
}

/* Sends the last conversion, and starts the next. */
void battery_report(void)
{
    uint16_t millivolts = ADC * FULL_SCALE_MV / 1023;
    ADCSRA |= _BV(ADSC);
    link_send(ID_BATTERY, &millivolts, sizeof millivolts);
}
