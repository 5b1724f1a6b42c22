/* The battery's voltage, through a divider on ADC0. */
#pragma once

void battery_init(void);
void battery_report(void);
