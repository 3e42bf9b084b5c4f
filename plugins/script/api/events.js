// The event style: Charger, Driver, Pack and IO.

const { numbers, slot, timers } = host;

/** `onCount` hears how many handlers there are. */
function makeSignal(onCount = () => {}) {
  let handlers = [];
  const parts = (first, second) => (second === undefined ? [undefined, first] : [first, second]);
  const change = (changed) => onCount((handlers = changed).length);
  const signal = {
    connect(...given) {
      const [self, handler] = parts(...given);
      if (typeof handler !== "function") throw new TypeError("connect needs a function.");
      change([...handlers, { self, handler }]);
    },
    disconnect(...given) {
      const [self, handler] = parts(...given);
      change(handlers.filter((each) => each.self !== self || each.handler !== handler));
    },
  };
  const emit = (value) => {
    const called = handlers;
    for (let index = 0; index < called.length; ++index) {
      const each = called[index];
      if (called === handlers || handlers.includes(each)) each.handler.call(each.self, value);
    }
  };
  return [signal, emit];
}

const [startCharge, emitStart] = makeSignal();
const [stopCharge, emitStop] = makeSignal();
const [measurementFinished, emitMeasurement] = makeSignal();
const [measuredPackVoltageChanged, emitSample] = makeSignal((count) => (numbers[slot.listeners] = count));
let secondsTimer = 0;
const [timer, emitSecond] = makeSignal((count) => {
  if (count === 0) timers.clearInterval(secondsTimer);
  secondsTimer = count === 0 ? 0 : secondsTimer || timers.setInterval(() => emitSecond(), 1000);
});

const Pack = {
  get cellV() {
    return Array.from(numbers.subarray(slot.firstCell, slot.firstCell + numbers[slot.cellCount]));
  },
};
for (const name of Object.keys(slot).filter((each) => slot[each] < slot.nextTimerS && each !== "unixS"))
  Object.defineProperty(Pack, name, { get: () => numbers[slot[name]], enumerable: true });

let measuring;

function measure(kind, name, ...values) {
  host.measure(kind, ...values);
  const failure = new Error("the measurement gave no result.");
  return new Promise((resolve, reject) => (measuring = { name, resolve, fail: () => reject(failure) }));
}

host.measured = (value) => {
  const { name, resolve, fail } = measuring;
  if (Number.isNaN(value)) return fail();
  resolve(value);
  emitMeasurement({ [name]: value });
};

const seconds = (time) => host.quantity(time, "s");
const amperes = (current) => host.quantity(current, "A");
const totals = ["timeS", "chargeInAh", "chargeOutAh", "energyInWh", "energyOutWh"];
let storedSince = totals.map(() => 0);
let savedCount = 0;

const Driver = {
  get measuredPackVoltage() {
    return 1000 * numbers[slot.voltageV];
  },
  get measuredCurrent() {
    return 1000 * numbers[slot.currentA];
  },
  get measuredCellVoltages() {
    return Pack.cellV.map((volts) => 1000 * volts);
  },
  get measuredTemperature() {
    return numbers[slot.temperatureC];
  },
  measuredPackVoltageChanged,
  measurementFinished,
  bleed(cells = []) {
    host.bleed(...[cells].flat());
  },
  measureNoLoad({ time = 0.05, recovery = 0 } = {}) {
    return measure(1, "noLoadV", 1, seconds(time), 0, seconds(recovery), 0, 0);
  },
  measureImpedance({ first = "0.1C", second = "0.5C", time = 0.01, recovery = 0.01, repetitions = 4 } = {}) {
    const times = [time, time, recovery].map(seconds);
    return measure(2, "impedanceOhm", repetitions, ...times, amperes(first), amperes(second));
  },
  resetDataStorage() {
    storedSince = totals.map((name) => Pack[name]);
    host.mark(false);
  },
  saveDataStorage(name = "") {
    const gains = totals.map((total, index) => Pack[total] - storedSince[index]);
    ++savedCount;
    ["time_s", "charge_in_ah", "charge_out_ah", "energy_in_wh", "energy_out_wh"].forEach((result, index) =>
      host.report(`saved_${result}`, gains[index], savedCount),
    );
    host.log(1, `Saved part ${savedCount}: ${name}`);
  },
};

// None of these calls the host last, since a tail call would drop the script's line from an error.
const Charger = {
  startCharge,
  stopCharge,
  measurementFinished,
  timer,
  charge(current, voltage = 0) {
    host.drive(1, current, voltage);
  },
  discharge(current, voltage = 0) {
    host.drive(-1, current, voltage);
  },
  idle() {
    host.idle();
    host.activityEnded("cancelled", "Charger.idle() ended it.");
  },
  finish(message = "The script has finished.") {
    host.end(1, message);
  },
  fail(message = "The script has failed.") {
    host.end(3, message);
  },
  setPhase(name = "") {
    host.namePhase(name);
  },
  nextCycle() {
    host.mark(true);
  },
};

const inWords = (value) => (value?.constructor === Object ? JSON.stringify(value) : String(value));
const logger =
  (level) =>
  (...values) =>
    void host.log(level, values.map(inWords).join(" "));
const IO = {
  log: logger(1),
  warn: logger(2),
  report: (name, value, item) => void host.report(name, value, item),
  series: (name, value, unit = "1") => void host.series(name, value, unit),
};

host.start = emitStart;
host.stop = emitStop;
host.tick = () => {
  if (numbers[slot.nextTimerS] <= numbers[slot.timeS] + 1e-6) host.runTimers();
  emitSample(1000 * numbers[slot.voltageV]);
};
host.driver = Driver;
const console = { log: IO.log, info: IO.log, warn: IO.warn, error: IO.warn };
host.publish({ Charger, Driver, Pack, IO, console, include: (name) => void host.include(name) });
