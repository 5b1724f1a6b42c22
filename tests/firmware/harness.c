/* A simavr chip with what is wired to it, as a library for board.py. Times are in CPU cycles. */
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_extint.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_timer.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_hex.h>

#define US 16
#define BYTE_CYCLES (290 * US) /* simavr's UART takes 11 bits for a byte */
#define PING_HOLDOFF (750 * US)
#define PING_MIN_TRIGGER (2 * US)
#define PING_PIN 2 /* of port D */
#define QUEUE 65536

/* From the data sheets, not from the firmware's chip.h. Registers are by their data address. */
struct wiring {
    uint16_t ddr, com_register;
    uint8_t pin, com_mask;
    char timer;
    int channel;
    uint16_t compare; /* of an 8-bit timer, or 0 */
};

struct chip {
    struct wiring motor, servo;
    char hall_port;
    int hall_pin;
    uint16_t ddrd;
};

static const struct chip ATMEGA16 = {
    {0x31, 0x45, 7, 0x30, '2', 0, 0x43}, {0x31, 0x4F, 4, 0x30, '1', 1, 0}, 'D', 6, 0x31};
static const struct chip ATMEGA328P = {
    {0x2A, 0xB0, 3, 0x30, '2', 1, 0xB4}, {0x24, 0x80, 2, 0x30, '1', 1, 0}, 'B', 0, 0x2A};

/* board.py mirrors these two. */
struct trace {
    uint64_t high_cycles, rose, fell, width, period;
};

struct probes {
    uint64_t now, resets, hall_pulses, triggers, echo_rises, echo_falls;
    struct trace motor, servo;
    uint64_t hall_period; /* 0: standing */
    uint64_t echo;        /* 0: the sensor does not answer */
};

struct output {
    bool waveform, level;
};

struct queue {
    uint8_t bytes[QUEUE];
    size_t put, taken;
};

struct board {
    struct probes probes;
    avr_t *avr;
    const struct chip *chip;
    struct output motor, servo;
    struct queue to_board, from_board;
    avr_irq_t *hall, *ping, *uart;
    uint64_t next_byte, last_pulse, trigger_rose;
    bool triggering;
};

static void on_waveform(avr_irq_t *irq, uint32_t value, void *param)
{
    (void)irq;
    ((struct output *)param)->waveform = value & 1;
}

static void on_byte(avr_irq_t *irq, uint32_t value, void *param)
{
    (void)irq;
    struct queue *queue = param;
    queue->bytes[queue->put++ % QUEUE] = value;
}

static bool drives(const avr_t *avr, uint16_t ddr, int pin)
{
    return avr->data[ddr] >> pin & 1;
}

static bool port_bit(const avr_t *avr, uint16_t ddr, int pin)
{
    return avr->data[ddr + 1] >> pin & 1;
}

/* simavr does not hand a pin between its port and its timer as the chip does, so that is done
 * here. A pin that is not driven reads low, as with the pull-down. */
static void sample(const avr_t *avr, const struct wiring *wire, struct output *output,
                   struct trace *trace, uint64_t elapsed)
{
    bool timer_has_it = avr->data[wire->com_register] & wire->com_mask;
    /* At the top compare value the chip's output stays high, and simavr's low. */
    bool waveform = output->waveform || (wire->compare && avr->data[wire->compare] == 0xFF);
    bool level = drives(avr, wire->ddr, wire->pin) &&
                 (timer_has_it ? waveform : port_bit(avr, wire->ddr, wire->pin));
    trace->high_cycles += output->level * elapsed;
    if (level && !output->level) {
        trace->period = avr->cycle - trace->rose;
        trace->rose = avr->cycle;
    } else if (!level && output->level) {
        trace->width = avr->cycle - trace->rose;
        trace->fell = avr->cycle;
    }
    output->level = level;
}

static uint64_t earlier(uint64_t a, uint64_t b)
{
    return b && b < a ? b : a;
}

/* Each of these three acts if it is due, and returns when it is due next, or 0. */
static uint64_t play_hall(struct board *board, uint64_t now)
{
    uint64_t period = board->probes.hall_period;
    if (!period)
        return 0;
    if (now >= board->last_pulse + period) {
        bool on_time = now < board->last_pulse + period + US;
        board->last_pulse = on_time ? board->last_pulse + period : now;
        board->probes.hall_pulses++;
        avr_raise_irq(board->hall, 1);
        avr_raise_irq(board->hall, 0);
        avr_raise_irq(board->hall, 1);
    }
    return board->last_pulse + period;
}

static uint64_t play_ping(struct board *board, uint64_t now)
{
    struct probes *probes = &board->probes;
    bool driven = drives(board->avr, board->chip->ddrd, PING_PIN);
    bool high = driven && port_bit(board->avr, board->chip->ddrd, PING_PIN);
    if (high && !board->triggering)
        board->trigger_rose = now;
    if (!high && board->triggering && now - board->trigger_rose >= PING_MIN_TRIGGER) {
        probes->triggers++;
        probes->echo_rises = probes->echo ? now + PING_HOLDOFF : 0;
        probes->echo_falls = probes->echo ? probes->echo_rises + probes->echo : 0;
    }
    board->triggering = high;
    uint64_t *edge = probes->echo_rises ? &probes->echo_rises : &probes->echo_falls;
    if (*edge && now >= *edge) {
        *edge = 0;
        if (!driven)
            avr_raise_irq(board->ping, edge == &probes->echo_rises);
    }
    return probes->echo_rises ? probes->echo_rises : probes->echo_falls;
}

static uint64_t play_uart(struct board *board, uint64_t now)
{
    struct queue *queue = &board->to_board;
    if (queue->taken == queue->put)
        return 0;
    if (now >= board->next_byte) {
        avr_raise_irq(board->uart, queue->bytes[queue->taken++ % QUEUE]);
        board->next_byte = now + BYTE_CYCLES;
    }
    return board->next_byte;
}

static void observe(struct board *board)
{
    struct probes *probes = &board->probes;
    uint64_t elapsed = board->avr->cycle - probes->now;
    sample(board->avr, &board->chip->motor, &board->motor, &probes->motor, elapsed);
    sample(board->avr, &board->chip->servo, &board->servo, &probes->servo, elapsed);
    probes->now = board->avr->cycle;
}

/* simavr is about to skip these cycles. By default it would wait for them in real time. */
static void on_sleep(avr_t *avr, avr_cycle_count_t cycles)
{
    (void)cycles;
    observe(avr->custom.data);
}

static void watch(struct board *board, const struct wiring *wire, struct output *output)
{
    avr_irq_t *irq = avr_io_getirq(board->avr, AVR_IOCTL_TIMER_GETIRQ(wire->timer),
                                   TIMER_IRQ_OUT_COMP + wire->channel);
    avr_irq_register_notify(irq, on_waveform, output);
}

/* A reset undoes these. */
static void tune(avr_t *avr)
{
    uint32_t flags = 0; /* no echo on stdout, and no sleeping while the firmware polls */
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
    /* Otherwise simavr polls a low INT pin on every cycle, though its interrupt is off. */
    avr_extint_set_strict_lvl_trig(avr, 0, 0);
    avr_extint_set_strict_lvl_trig(avr, 1, 0);
}

struct board *board_open(const char *chip, const char *hex_file)
{
    uint32_t size, start;
    uint8_t *code = read_ihex_file(hex_file, &size, &start);
    avr_t *avr = avr_make_mcu_by_name(chip);
    if (!code || !avr || avr_init(avr))
        return NULL;
    avr_loadcode(avr, code, size, start);
    free(code);
    avr->frequency = US * 1000000;
    avr->sleep = on_sleep;
    tune(avr);

    struct board *board = calloc(1, sizeof *board);
    board->avr = avr;
    avr->custom.data = board;
    board->chip = strcmp(chip, "atmega16") ? &ATMEGA328P : &ATMEGA16;
    board->hall = avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(board->chip->hall_port),
                                board->chip->hall_pin);
    board->ping = avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('D'), PING_PIN);
    board->uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT),
                            on_byte, &board->from_board);
    watch(board, &board->chip->motor, &board->motor);
    watch(board, &board->chip->servo, &board->servo);
    return board;
}

void board_close(struct board *board)
{
    avr_terminate(board->avr);
    free(board);
}

/* Keeps a sleeping chip from skipping past our next event. */
static avr_cycle_count_t wake(avr_t *avr, avr_cycle_count_t when, void *param)
{
    (void)when, (void)param;
    return avr->cycle + 1;
}

/* False if the chip crashed. */
bool board_run(struct board *board, uint64_t cycles)
{
    avr_t *avr = board->avr;
    uint64_t end = avr->cycle + cycles;
    while (avr->cycle < end) {
        uint64_t now = avr->cycle;
        uint64_t next = earlier(end, play_hall(board, now));
        next = earlier(next, play_ping(board, now));
        next = earlier(next, play_uart(board, now));
        avr_cycle_timer_register(avr, next - now, wake, NULL);
        avr_flashaddr_t pc = avr->pc;
        int state = avr_run(avr);
        if (state != cpu_Running && state != cpu_Sleeping)
            return false;
        if (avr->pc == 0 && pc != 0) {
            board->probes.resets++;
            tune(avr);
        }
        observe(board);
    }
    return true;
}

void board_write(struct board *board, const uint8_t *bytes, size_t size)
{
    while (size--)
        on_byte(NULL, *bytes++, &board->to_board);
}

size_t board_read(struct board *board, uint8_t *bytes, size_t room)
{
    struct queue *queue = &board->from_board;
    size_t size = 0;
    while (size < room && queue->taken < queue->put)
        bytes[size++] = queue->bytes[queue->taken++ % QUEUE];
    return size;
}

/* Sends the program into an endless loop in unused flash. */
void board_hang(struct board *board, bool interrupts)
{
    avr_t *avr = board->avr;
    uint8_t code[] = {interrupts ? 0x78 : 0xF8, 0x94, 0xFF, 0xCF}; /* sei or cli; rjmp .-2 */
    avr->pc = avr->flashend + 1 - 2 * sizeof code;
    memcpy(avr->flash + avr->pc, code, sizeof code);
    avr->state = cpu_Running;
}

uint8_t board_peek(struct board *board, uint16_t address)
{
    return board->avr->data[address];
}

/* An encoder's A is on the Hall sensor's pin, and its B on PB1. */
void board_encoder(struct board *board, bool a, bool b)
{
    /* Otherwise simavr lets the pull-up win at each write to that port. */
    avr_ioport_external_t driven = {board->chip->hall_port, 1 << board->chip->hall_pin,
                                    a << board->chip->hall_pin};
    avr_ioctl(board->avr, AVR_IOCTL_IOPORT_SET_EXTERNAL(driven.name), &driven);
    avr_raise_irq(avr_io_getirq(board->avr, AVR_IOCTL_IOPORT_GETIRQ('B'), 1), b);
    avr_raise_irq(board->hall, a);
}

void board_adc(struct board *board, uint16_t millivolts)
{
    board->avr->avcc = 5000;
    avr_raise_irq(avr_io_getirq(board->avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0), millivolts);
}
