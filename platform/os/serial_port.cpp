#include "platform/os/serial_port.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <termios.h>
#include <unistd.h>

#include <array>
#include <map>

#include "battery/refusal.hpp"

namespace cellwright {
namespace {

speed_t speed_of(uint32_t baud) {
    static const std::map<uint32_t, speed_t> speeds{
        {1200, B1200},     {2400, B2400},     {4800, B4800},      {9600, B9600},     {19200, B19200},
        {38400, B38400},   {57600, B57600},   {115200, B115200},  {230400, B230400}, {460800, B460800},
        {500000, B500000}, {921600, B921600}, {1000000, B1000000}};
    if (!speeds.contains(baud))
        throw Refusal("bad-plugin", "The driver asks for ", baud, " baud, which no serial port has.");
    return speeds.at(baud);
}

}  // namespace

void SerialPort::check_baud(uint32_t baud) {
    speed_of(baud);
}

SerialPort::SerialPort(std::string path, uint32_t baud, const char* failure_code, Lock lock)
    : path_(std::move(path)),
      failure_code_(failure_code),
      descriptor_(open(path_.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)) {
    if (!descriptor_.is_open()) fail("open");
    if (flock(descriptor_.number(), LOCK_EX | LOCK_NB) != 0 && lock == Lock::respected)
        throw Refusal(failure_code_, path_, " is in use by another program.");
    termios settings{};
    if (tcgetattr(descriptor_.number(), &settings) != 0) fail("use as a serial port");
    cfmakeraw(&settings);
    cfsetspeed(&settings, speed_of(baud));
    settings.c_cflag = (settings.c_cflag | CLOCAL | CREAD) & ~static_cast<tcflag_t>(CSTOPB | CRTSCTS);
    if (tcsetattr(descriptor_.number(), TCSANOW, &settings) != 0) fail("set up");
    tcflush(descriptor_.number(), TCIOFLUSH);
}

void SerialPort::fail(const char* action) const {
    const int cause = errno;
    throw Refusal(failure_code_, "Cannot ", action, " ", path_, ": ", system_cause(), ".",
                  cause == EACCES ? " Add this user to the group dialout." : "",
                  cause == ENOENT || cause == ENODEV || cause == EIO ? " Is its cable unplugged?" : "");
}

void SerialPort::set_line(uint32_t baud, Parity parity) {
    termios settings{};
    if (tcgetattr(descriptor_.number(), &settings) != 0) fail("set up");
    cfsetspeed(&settings, speed_of(baud));
    settings.c_iflag &= ~static_cast<tcflag_t>(INPCK);
    settings.c_cflag &= ~static_cast<tcflag_t>(PARENB | PARODD);
    if (parity != Parity::none) settings.c_cflag |= parity == Parity::odd ? PARENB | PARODD : PARENB;
    // A pseudo-terminal has no parity, and may say so.
    if (tcsetattr(descriptor_.number(), TCSANOW, &settings) != 0 && errno != EINVAL) fail("set up");
}

void SerialPort::read(std::vector<uint8_t>& bytes, std::chrono::milliseconds patience) {
    constexpr size_t most_bytes = 1 << 20;
    pollfd readable{.fd = descriptor_.number(), .events = POLLIN};
    if (patience.count() > 0) poll(&readable, 1, static_cast<int>(patience.count()));
    std::array<uint8_t, 4096> buffer{};
    while (bytes.size() < most_bytes) {
        const ssize_t count = ::read(descriptor_.number(), buffer.data(), buffer.size());
        if (count < 0 && (errno == EAGAIN || errno == EINTR)) return;
        if (count == 0) errno = ENODEV;
        if (count <= 0) fail("read");
        bytes.insert(bytes.end(), buffer.begin(), buffer.begin() + count);
    }
}

void SerialPort::write(std::span<const uint8_t> bytes) {
    const ssize_t count = ::write(descriptor_.number(), bytes.data(), bytes.size());
    if (count == std::ssize(bytes)) return;
    // Commands that piled up behind a stalled port must never reach the device late.
    const int cause = count < 0 ? errno : EAGAIN;
    tcflush(descriptor_.number(), TCOFLUSH);
    errno = cause;
    fail("write to");
}

}  // namespace cellwright
