import type {
  Channel,
  GetLoggerResponse,
  GetNodeResponse,
  Job,
  ListReadersResponse,
  TelemetryRecord,
} from "cellwright/v1";
import { renewSession, session } from "./api";
import { Store } from "./store";

export interface RackNode {
  name: string;
  node: GetNodeResponse | null;
  trouble: string;
}

interface State {
  /** The first that answers. */
  node: GetNodeResponse | null;
  /** Empty unless this is a rack. */
  nodes: RackNode[];
  channels: Channel[];
  /** There are so many channels that they come without their details. */
  brief: boolean;
}

interface Services {
  logger: GetLoggerResponse | null;
  tokens: ListReadersResponse | null;
  panel: string;
}

export interface Staleness {
  cause: string;
  ageS: number | null;
}

/** The last that the core said. */
export const state = new Store<State>({ node: null, nodes: [], channels: [], brief: false });
export const services = new Store<Services | null>(null);
export const lastRecord = new Store<TelemetryRecord | null>(null);
/** The channel whose stop button the bar has. */
export const lastOpened = new Store("");
/** Null while the data is fresh. */
export const staleness = new Store<Staleness | null>(null);

const staleAfterMs = 2500;
const eventNames = ["state", "services", "record"];
const openedAt = Date.now();
let heardAt = 0;
let freshAt = 0;

function take(name: string, text: string): void {
  heardAt = Date.now();
  if (name === "services") services.set(JSON.parse(text) as Services);
  if (name === "record") lastRecord.set(JSON.parse(text) as TelemetryRecord);
  if (name !== "state") return;
  const fresh = JSON.parse(text) as State;
  if (!fresh.node) return;
  freshAt = heardAt;
  state.set(fresh);
  staleness.set(null);
}

function judgeAge(): void {
  const now = Date.now();
  if (Math.abs(now - (freshAt || openedAt)) < staleAfterMs) return;
  const cause = now - heardAt < staleAfterMs ? "The core does not answer." : "No connection to Cellwright.";
  staleness.set({ cause, ageS: freshAt ? (now - freshAt) / 1000 : null });
}

/** Gives the function that ends it. An EventSource gives up after an error status, and never notices a silent server. */
function listen(relay: BroadcastChannel | null): () => void {
  let source: EventSource | undefined;
  let activeAt = 0;
  const tend = (): void => {
    if (source?.readyState !== EventSource.CLOSED && Math.abs(Date.now() - activeAt) < 4000) return;
    source?.close();
    activeAt = Date.now();
    source = new EventSource("api/v1/events");
    for (const name of eventNames) {
      source.addEventListener(name, ({ data }: MessageEvent<string>) => {
        activeAt = Date.now();
        relay?.postMessage([name, data]);
        take(name, data);
      });
    }
  };
  tend();
  const timer = setInterval(tend, 1000);
  return () => {
    clearInterval(timer);
    source?.close();
  };
}

/**
 * A stream for each page would use up the browser's connections. So one visible page listens, and tells the others.
 */
function shareOneStream(): void {
  const relay = new BroadcastChannel("cellwright-events");
  relay.onmessage = ({ data }: MessageEvent<[string, string]>) => take(...data);
  let turn = new AbortController();
  const compete = (): void => {
    turn.abort();
    if (document.hidden) return;
    const { signal } = (turn = new AbortController());
    const lead = async (): Promise<void> => {
      if (signal.aborted) return;
      const stop = listen(relay);
      await new Promise((ended) => signal.addEventListener("abort", ended));
      stop();
    };
    navigator.locks.request("cellwright-events", { signal }, lead).catch(() => undefined);
  };
  document.addEventListener("visibilitychange", compete);
  compete();
}

export function connect(): void {
  const askWhoIsHere = (): void => void renewSession().catch(() => undefined);
  askWhoIsHere();
  // A stream that has ended may be a user who has been removed.
  setInterval(() => {
    if (staleness.value || !session.value) askWhoIsHere();
  }, 3000);

  setInterval(judgeAge, 500);
  document.addEventListener("visibilitychange", judgeAge);
  if (isSecureContext) shareOneStream();
  else listen(null);
}

/** Empty unless it is NODE/DEVICE/N. */
export function nodeNameOf(channel: string): string {
  return channel.split("/").at(-3) ?? "";
}

export function channelNamed(name: string): Channel | undefined {
  return state.value.channels.find((channel) => channel.name === name);
}

export function canStop(channel: Channel): boolean {
  return channel.job !== null || channel.queue.length > 0 || (channel.state === "idle" && channel.obstacle !== "");
}

/** The last job, while its battery is still plugged in. */
export function finishedJob(channel: Channel): Job | null {
  return channel.state === "idle" && hasBattery(channel) && !channel.was_unplugged ? channel.last_job : null;
}

/** A blind device may have one. */
export function hasBattery(channel: Channel): boolean {
  return channel.reading !== null && channel.connection?.presence !== "empty";
}

// Far beyond any imbalance of cells, and any difference between two meters.
const doubtfulV = 1;

/** Empty unless the taps read as no sound pack does. The core itself judges the wiring only for a job. */
export function wiringDoubt({ reading }: Channel): string {
  if (!reading || reading.blind || reading.cell_v.length < 2) return "";
  const { cell_v: cells, voltage_v: packV } = reading;
  if (Math.max(...cells) - Math.min(...cells) > doubtfulV) return "The cells read far apart. Check the balance lead.";
  const sumV = cells.reduce((sum, each) => sum + each);
  return Math.abs(sumV - packV) > doubtfulV + 0.02 * packV ? "The cells do not add up. Check the leads." : "";
}
