#include "platform/os/serial_port.hpp"
#include "services/token/readers/pn532.hpp"

namespace cellwright::token {
namespace {

class SerialWire final : public Wire {
public:
    explicit SerialWire(const std::string& path) : port_(path, 115200, reader_lost) {}

    void write(ByteView bytes) override { port_.write(bytes); }

    Bytes read() override {
        Bytes bytes;
        port_.read(bytes, std::chrono::seconds(1));
        return bytes;
    }

private:
    SerialPort port_;
};

}  // namespace

std::unique_ptr<Wire> open_serial(const std::string& port) {
    return std::make_unique<SerialWire>(port);
}

}  // namespace cellwright::token
