// Cellwright's script API, for editors. Put it beside your scripts, or name it in a jsconfig.json.

/** A number in V, A, Ah, W or seconds, or a text with its unit, such as "0.5C" or "30min". */
type Quantity = number | string;

interface Signal<Value = void> {
  connect(handler: (value: Value) => unknown): void;
  connect<Self>(self: Self, handler: (this: Self, value: Value) => unknown): void;
  disconnect(handler: (value: Value) => unknown): void;
  disconnect<Self>(self: Self, handler: (this: Self, value: Value) => unknown): void;
}

/** Assign an object to it, and its keys are the job's parameters. Afterwards each holds the job's value. */
declare var Configuration: Record<string, any>;
/** Likewise, but these always come from the job's battery: cellcount, chemistry (such as "LIPO" or "PB"), capacity (mAh),
 * fullCellV, emptyCellV, maxChargeA and maxDischargeA. */
declare var Battery: Record<string, any>;
/** Those that the script is for, such as "nimh nicd". By default all. */
declare var Chemistries: string;

/** The latest sample, and the job's totals. */
declare const Pack: Readonly<{
  timeS: number;
  voltageV: number;
  /** Positive charges. */
  currentA: number;
  /** Empty without taps. */
  cellV: number[];
  /** NaN without a probe. */
  temperatureC: number;
  /** An estimate, from 0 to 1. */
  soc: number;
  chargeInAh: number;
  chargeOutAh: number;
  energyInWh: number;
  energyOutWh: number;
}>;

declare const IO: {
  log(...values: unknown[]): void;
  warn(...values: unknown[]): void;
  /** A result of the run, with its unit in its name. `item` is a cell's or a cycle's number. */
  report(name: string, value: number, item?: number): void;
  /** A named series, which is recorded and plotted with the samples. Its value holds until the next call. */
  series(name: string, value: number, unit?: string): void;
};
declare const console: Record<"log" | "info" | "warn" | "error", (...values: unknown[]) => void>;

/** A shipped library, or a file in the script's own folder. Each is run once. */
declare function include(fileName: string): void;
declare function setTimeout(work: (...values: any[]) => unknown, delayMs?: number, ...values: unknown[]): number;
declare function setInterval(work: (...values: any[]) => unknown, delayMs?: number, ...values: unknown[]): number;
declare function clearTimeout(id: number): void;
declare function clearInterval(id: number): void;

// ---- The sequential style ----

interface Done {
  reason: string;
  message: string;
  durationS: number;
  chargeAh: number;
  energyWh: number;
}

interface DriveOptions {
  current?: Quantity;
  /** For one cell. */
  voltage?: Quantity;
  time?: Quantity;
  charge?: Quantity;
}

/**
 * To full, as the chemistry needs it. With a time or a charge, at constant current for at most that. Nickel above 0.2C
 * still ends when it is full.
 */
declare function charge(options?: DriveOptions & { endCurrent?: Quantity }): Promise<Done>;
/** Until the lowest cell is empty, or for at most a time or a charge. */
declare function discharge(options?: DriveOptions & { power?: Quantity }): Promise<Done>;
/** Keeps each cell up at a voltage. */
declare function hold(options: { voltage: Quantity; time: Quantity; current?: Quantity }): Promise<Done>;
/** Brings the cells to a level, by default "50%". Only where their voltage tells it. */
declare function store(options?: { level?: Quantity; current?: Quantity }): Promise<Done>;
declare function rest(time: Quantity): Promise<Done>;
/** In ohms. It also reports each cell's. */
declare function measureResistance(options?: { current?: Quantity }): Promise<number>;
/** Interrupts the current for a time, and gives the pack's volts. */
declare function measureNoLoad(options?: { time?: Quantity; recovery?: Quantity }): Promise<number>;
/** Switches between two signed currents, and gives ohms. */
declare function measureImpedance(options?: {
  first?: Quantity;
  second?: Quantity;
  time?: Quantity;
  recovery?: Quantity;
  repetitions?: number;
}): Promise<number>;
/** These two wait, and leave the output as it is. */
declare function sleep(time: Quantity): Promise<void>;
/** False if the time ran out first. */
declare function until(condition: () => boolean, options?: { time?: Quantity }): Promise<boolean>;

// ---- The event style ----

type Measured = { noLoadV?: number; impedanceOhm?: number };

declare const Charger: {
  startCharge: Signal;
  /** As the job ends, for whatever reason. */
  stopCharge: Signal;
  /** Every second. */
  timer: Signal;
  measurementFinished: Signal<Measured>;
  /** In amperes, up to the pack's volts. It holds until the next command, within the envelope. */
  charge(current: Quantity, voltage?: Quantity): void;
  discharge(current: Quantity, voltage?: Quantity): void;
  /** Switches the current off, and ends an activity. The script goes on, and so does what `Driver.bleed` began. */
  idle(): void;
  /** Completes the job. */
  finish(message?: string): void;
  /** Ends the job as a fault. */
  fail(message?: string): void;
  /** Names what the job is doing. With no name, the usual ones return. */
  setPhase(name?: string): void;
  nextCycle(): void;
};

declare const Driver: {
  /** In mV. */
  readonly measuredPackVoltage: number;
  /** In mA. */
  readonly measuredCurrent: number;
  /** In mV. */
  readonly measuredCellVoltages: number[];
  /** In °C. */
  readonly measuredTemperature: number;
  /** For every sample, with its mV. */
  measuredPackVoltageChanged: Signal<number>;
  measurementFinished: Signal<Measured>;
  /** These cells, from 1, and no others. */
  bleed(cells?: number | number[]): void;
  measureNoLoad: typeof measureNoLoad;
  measureImpedance: typeof measureImpedance;
  /** Begins a part of the run. Every sample is kept in any case. */
  resetDataStorage(): void;
  /** Reports that part's time, charge and energy as results, and logs its name. */
  saveDataStorage(name?: string): void;
};

// ---- After include() ----

declare function sprintf(format: string, ...values: unknown[]): string;

declare class Stage {
  hooks: { started(): unknown; finished(): unknown };
  start(): void;
  stop(): void;
}
declare class CCCV extends Stage {
  constructor(packMillivolts: number, milliamperes: number);
  rampupTime: number;
  currentRelaxationLimit: number;
  mode: "idle" | "rampup" | "CC" | "CV";
  results: Record<`${"seconds" | "chargeAdded"}${"" | "CC" | "CV"}`, number>;
}
declare class Sleep extends Stage {
  constructor(seconds: number);
}
declare class SleepPackVoltageSettled extends Stage {
  constructor(millivoltsPerSecond: number, seconds?: number);
}
declare class Prereg extends Stage {
  constructor(millivolts?: number);
}
