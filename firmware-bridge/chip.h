/* All that differs between the two chips: pins, and the names of registers. */
#pragma once

#include <avr/io.h>

/* The peripherals fix every pin: ICP1 for the Hall sensor, INT0 for the PING, OC1B for the
 * servo, and timer 2's output for the motor. None of them moves during ISP programming. */
#define PING_BIT _BV(PD2)
#define ENCODER_B_BIT _BV(PB1)

#if defined(__AVR_ATmega328P__)

#define HALL_PORT PORTB
#define HALL_PIN PINB
#define HALL_BIT _BV(PB0)
#define SERVO_DDR DDRB
#define SERVO_BIT _BV(PB2)
#define MOTOR_BIT _BV(PD3)

#define MOTOR_MODE TCCR2A
#define MOTOR_CLOCK TCCR2B
#define MOTOR_COMPARE OCR2B
#define MOTOR_CONNECT _BV(COM2B1)

#elif defined(__AVR_ATmega16__)

#define HALL_PORT PORTD
#define HALL_PIN PIND
#define HALL_BIT _BV(PD6)
#define SERVO_DDR DDRD
#define SERVO_BIT _BV(PD4)
#define MOTOR_BIT _BV(PD7)

#define MOTOR_MODE TCCR2
#define MOTOR_CLOCK TCCR2
#define MOTOR_COMPARE OCR2
#define MOTOR_CONNECT _BV(COM21)

/* The sources use the ATmega328P's names. Some registers are shared here, so change them by bit. */
#define MCUSR MCUCSR
#define TCCR0B TCCR0
#define TIMSK0 TIMSK
#define TIMSK1 TIMSK
#define TIMSK2 TIMSK
#define TIFR1 TIFR
#define ICIE1 TICIE1
#define EICRA MCUCR
#define EIMSK GICR
#define UDR0 UDR
#define UBRR0H UBRRH
#define UBRR0L UBRRL
#define UCSR0A UCSRA
#define UCSR0B UCSRB
#define RXEN0 RXEN
#define TXEN0 TXEN
#define RXCIE0 RXCIE
#define UDRIE0 UDRIE
#define USART_RX_vect USART_RXC_vect

#else
#error "Only the ATmega16 and the ATmega328P are supported."
#endif
