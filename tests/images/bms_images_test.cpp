// The compiled master and two compiled slaves, joined pin to pin.

#include "plugins/lib/bms/frames.hpp"
#include "sim/bms/circuits.hpp"
#include "tests/images/chip.hpp"

namespace cellwright::test {
namespace {

constexpr double bus_slice_s = 4e-6;

/// One processor, run in slices far shorter than a bit of the bus.
class Processor {
public:
    Processor(const char* part, const std::string& image, uint32_t clock_hz, std::span<uint8_t> eeprom)
        : avr(avr_make_mcu_by_name(part)), slice_cycles_(std::llround(clock_hz * bus_slice_s)) {
        elf_firmware_t firmware{};
        if (elf_read_firmware((IMAGE_FOLDER "/" + image + ".elf").c_str(), &firmware) != 0)
            throw std::runtime_error("Cannot read " + image);
        firmware.frequency = clock_hz;
        avr_init(avr);
        avr_load_firmware(avr, &firmware);
        avr->sleep = [](avr_t*, avr_cycle_count_t) {};
        avr_extint_set_strict_lvl_trig(avr, 0, 0);
        avr_eeprom_desc_t content{eeprom.data(), 0, static_cast<uint32_t>(eeprom.size())};
        avr_ioctl(avr, AVR_IOCTL_EEPROM_SET, &content);
        const auto again = [](avr_t*, avr_cycle_count_t when, void* cycles) {
            return when + *static_cast<uint64_t*>(cycles);
        };
        avr_cycle_timer_register(avr, slice_cycles_, again, &slice_cycles_);
    }
    ~Processor() { avr_terminate(avr); }
    Processor(const Processor&) = delete;
    Processor& operator=(const Processor&) = delete;

    void run_slice() {
        for (until_ += slice_cycles_; avr->cycle < until_;) {
            if (avr_run(avr) >= cpu_Done) throw std::runtime_error("The image crashed.");
        }
    }
    void on(uint32_t unit, int line, std::function<void(uint32_t)> handler) {
        const auto call = [](avr_irq_t*, uint32_t value, void* kept) {
            (*static_cast<std::function<void(uint32_t)>*>(kept))(value);
        };
        avr_irq_register_notify(avr_io_getirq(avr, unit, line), call, &handlers_.emplace_back(std::move(handler)));
    }
    void raise(uint32_t unit, int line, uint32_t value) const { avr_raise_irq(avr_io_getirq(avr, unit, line), value); }
    /// Against its pull-up.
    void hold(char port, uint8_t mask, uint8_t levels) const {
        avr_ioport_external_t outside{.name = static_cast<unsigned>(port) & 0x7FU, .mask = mask, .value = levels};
        avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL(port), &outside);
        for (int pin = 0; pin < 8; ++pin) {
            if ((mask >> pin & 1) != 0) raise(AVR_IOCTL_IOPORT_GETIRQ(port), pin, levels >> pin & 1);
        }
    }
    /// `port` is its PORT register's address.
    [[nodiscard]] bool drives(int port, int pin, bool high) const {
        return (avr->data[port - 1] >> pin & 1) != 0 && ((avr->data[port] >> pin & 1) != 0) == high;
    }

    avr_t* avr;

private:
    uint64_t slice_cycles_;
    uint64_t until_ = 0;
    std::list<std::function<void(uint32_t)>> handlers_;
};

class BmsImages : public testing::Test {
protected:
    enum Register : uint8_t { slave_port_a = 0x3B, master_port_b = 0x25, master_port_c = 0x28 };

    BmsImages() : master("atmega328p", "bms-master", 16'000'000, circuit.bytes) {
        for (size_t cell = 0; cell < 2; ++cell) {
            sim::SlaveCircuit& own = circuits.emplace_back(setup, bench, cell);
            Processor& slave = slaves.emplace_back("attiny44", "bms-slave", 4'000'000, std::span(own.bytes).first(256));
            // So that 1.1 V is the top code on every input.
            slave.avr->vcc = slave.avr->avcc = slave.avr->aref = 1100;
            slave.hold('A', 0x80, 0x80);
            slave.on(AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER, [&](uint32_t /*selection*/) {
                own.set_dividers(true);
                for (const int input : {1, 2})
                    slave.raise(AVR_IOCTL_ADC_GETIRQ, input,
                                (own.adc(static_cast<sim::SlaveCircuit::Input>(input)) * 1100 + 1022) / 1023);
            });
        }
        avr_extint_set_strict_lvl_trig(master.avr, 1, 0);
        uint32_t no_console = 0;
        avr_ioctl(master.avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console);
        master.on(AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT,
                  [this](uint32_t byte) { heard.push_back(static_cast<uint8_t>(byte)); });
        master.on(AVR_IOCTL_TWI_GETIRQ(0), TWI_IRQ_OUTPUT, [this](uint32_t value) {
            follow_i2c(circuit, value,
                       [this](uint32_t answer) { master.raise(AVR_IOCTL_TWI_GETIRQ(0), TWI_IRQ_INPUT, answer); });
        });
        master.hold('D', 0x14, 0);
        master.hold('B', 1, 1);
    }

    void run_for(double span_s) {
        for (int64_t left = std::llround(span_s / bus_slice_s); left > 0; --left) {
            if (master_runs) master.run_slice();
            const bool down = !master_runs || !master.drives(master_port_b, 1, false);
            bool up = true;
            for (Processor& slave : slaves) {
                if (down != down_) slave.hold('A', 0x80, down ? 0x80 : 0);
                slave.run_slice();
                up = up && !slave.drives(slave_port_a, 5, false);
            }
            down_ = down;
            if (std::exchange(up_, up) != up) {
                master.hold('B', 1, up ? 1 : 0);
                master.raise(AVR_IOCTL_TIMER_GETIRQ('1'), TIMER_IRQ_IN_ICP, up ? 1 : 0);
            }
            if (left % 500 == 0) circuit.run(500 * bus_slice_s);
        }
    }

    bms::Payload ask(bms::Id id, const bms::Payload& parameter = {}) {
        for (const uint8_t byte : bms_port::bytes_of({id, true, parameter}))
            master.raise(AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT, byte);
        run_for(0.06);
        return bms_port::FrameScanner().feed(std::exchange(heard, {})).at(0).data;
    }
    [[nodiscard]] bool is_closed() const {
        return master.drives(master_port_c, 0, true) && master.drives(master_port_c, 1, true);
    }
    [[nodiscard]] bool bleeds(size_t cell) const { return slaves[cell].drives(slave_port_a, 3, true); }

    sim::DeviceSetup setup = device_setup("lipo 2s 1Ah", {{"soc", "93%,98%"}});
    sim::Workbench bench{setup.pack};
    sim::MasterCircuit circuit{setup, bench};
    std::deque<sim::SlaveCircuit> circuits;
    Processor master;
    std::deque<Processor> slaves;
    std::vector<uint8_t> heard;
    bool master_runs = true;

private:
    bool down_ = true;
    bool up_ = true;
};

TEST_F(BmsImages, MeasureBleedAndTripAndTheBleedingEndsWithTheMaster) {
    run_for(2.2);
    for (const uint8_t address : {1, 2}) {
        const bms::Payload cell = ask(bms::Id::cell_info, bms::Payload().put8(address));
        EXPECT_NEAR(bms::get16(cell.bytes + 2) / 1e3, bench.pack.tap_v(address - 1, 0), 0.006);
        EXPECT_NEAR(bms_port::celsius_of(bms::get16(cell.bytes + 4)), 25, 1);
    }
    EXPECT_EQ(ask(bms::Id::slave_info, bms::Payload().put8(2)).length, 5);
    EXPECT_TRUE(is_closed());

    bench.pack.cell(0).set_temperature(-28);
    run_for(0.5);
    EXPECT_FALSE(is_closed());
    EXPECT_THAT(bms_port::cause_names(bms_port::status_in(ask(bms::Id::status)).shutdown),
                testing::Contains("temperature-low"));

    bench.pack.cell(0).set_temperature(25);
    run_for(0.8);
    // A bleeder pauses for each measurement.
    if (!bleeds(1)) run_for(0.02);
    EXPECT_TRUE(bleeds(1));
    EXPECT_FALSE(bleeds(0));
    master_runs = false;
    run_for(0.8);
    EXPECT_FALSE(bleeds(1));
}

}  // namespace
}  // namespace cellwright::test
