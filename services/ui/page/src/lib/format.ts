import type { Job, Run } from "cellwright/v1";

type Known = number | null | undefined;
const unknown = "–";

function fixed(value: Known, digits: number, unit: string): string {
  if (value === null || value === undefined) return unknown;
  return `${value
    .toFixed(digits)
    .replace(/^-(?=[0.]+$)/, "")
    .replace("-", "−")}\u00a0${unit}`.trim();
}

function scaled(value: Known, unit: string): string {
  const size = Math.abs(value ?? 0);
  if (value && size < 0.9995) return fixed(1000 * value, size < 0.01 ? 1 : 0, `m${unit}`);
  return fixed(value, size < 100 ? 2 : 1, unit);
}

export const volts = (value: Known): string => fixed(value, 2, "V");
export const cellVolts = (value: Known): string => fixed(value, 3, "V");
export const millivolts = (value: Known): string => fixed(value && 1000 * value, 0, "mV");
export const amperes = (value: Known): string => fixed(value, Math.abs(value ?? 0) < 0.9995 ? 3 : 2, "A");
export const ampereHours = (value: Known): string => scaled(value, "Ah");
export const wattHours = (value: Known): string => scaled(value, "Wh");
export const ohms = (value: Known): string => fixed(value && 1000 * value, 1, "mΩ");
export const degrees = (value: Known): string => fixed(value, 1, "°C");
export const percent = (value: Known, digits = 0): string => fixed(value && 100 * value, digits, "%");
export const count = (value: Known): string => fixed(value, (value ?? 0) < 10 ? 1 : 0, "");

export function duration(seconds: Known): string {
  if (seconds === null || seconds === undefined) return unknown;
  const minutes = Math.round(seconds / 60);
  if (seconds < 59.5) return `${Math.round(seconds)} s`;
  if (minutes < 60) return `${minutes} min`;
  if (minutes < 48 * 60 && minutes % 60 === 0) return `${minutes / 60} h`;
  if (minutes < 48 * 60) return `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")} min`;
  return `${(minutes / 1440).toFixed(1)} days`;
}

export function moment(unixS: Known): string {
  return unixS ? new Date(1000 * unixS).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }) : unknown;
}

export function startOf(run: Run): string {
  return run.undated ? "No date" : moment(run.started_unix_s);
}

/** "constant-voltage" gives "Constant voltage". */
export function words(code: string): string {
  return code.charAt(0).toUpperCase() + code.slice(1).replace(/[-_]/g, " ");
}

export function unitSymbol(unit: string): string {
  return unit.replace("degC", "°C").replace("Ohm", "Ω");
}

/** A value in a parameter's base unit. */
export function quantity(value: number, unit: string): string {
  if (unit === "1") return `${Number((100 * value).toPrecision(4))} %`;
  if (unit === "s" && value >= 1) return duration(value);
  const prefixed = value !== 0 && Math.abs(value) < 0.1 && /^(V|A|Ah|W|Wh|Ohm|s)$/.test(unit);
  return `${Number((prefixed ? 1000 * value : value).toPrecision(4))} ${prefixed ? "m" : ""}${unitSymbol(unit)}`.trim();
}

/** A step's type in the Battery Data Format: "CC_DCH" gives "CC discharge". */
export function stepType(type: string): string {
  return /_(CHG|DCH)$/.test(type)
    ? type.replace("_CHG", " charge").replace("_DCH", " discharge")
    : words(type.toLowerCase());
}

export function programOf(job: Job | Run): string {
  return job.file_name || job.program;
}

/** Such as "1.54 Ah in, 52 min". */
export function yieldOf({ progress }: Job): string {
  const { charge_in_ah: inAh = 0, charge_out_ah: outAh = 0 } = progress?.totals ?? {};
  // What is a hundredth of the other is noise.
  const moved = [inAh > 0.01 * outAh && `${ampereHours(inAh)} in`, outAh > 0.01 * inAh && `${ampereHours(outAh)} out`];
  return progress?.elapsed_s ? [...moved, duration(progress.elapsed_s)].filter(Boolean).join(", ") : "";
}

/** Every word of the search is somewhere in the texts. */
export function matches(search: string, ...texts: string[]): boolean {
  const all = texts.join(" ").toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => all.includes(word));
}

/**
 * The items that match a search. Where names are numbered, "Cell 17" means that name, and not Cell 170 or whatever has
 * a 17 in its date. `textsOf` gives an item's name first.
 */
export function sift<T>(items: T[], search: string, textsOf: (item: T) => string[]): T[] {
  if (!search.trim()) return items;
  const numbered = (text = ""): [word: string, number: number][] =>
    [...text.toLowerCase().matchAll(/(\p{L}+)[\s#_-]*(\d+)\b/gu)].map(([, word = "", digits]) => [
      word,
      Number(digits),
    ]);
  const all = items.map((item) => {
    const texts = textsOf(item);
    return { item, texts, names: numbered(texts[0]) };
  });
  const knownWords = new Set(all.flatMap(({ names }) => names.map(([word]) => word)));
  const wanted = numbered(search).filter(([word]) => knownWords.has(word));
  return all
    .filter(({ names }) =>
      wanted.every(([word, number]) => names.some((name) => name[0] === word && name[1] === number)),
    )
    .filter(({ texts }) => matches(search, ...texts))
    .map(({ item }) => item);
}

/** A time of day or a date is in this browser's zone, which the core's need not be. The core reads all else. */
export function inUtc(text: string, nowUnixS: number): string {
  const clock = /^([01]?\d|2[0-3]):([0-5]\d)$/.exec(text.trim());
  const date = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d))?$/.exec(text.trim());
  let when = new Date(1000 * nowUnixS);
  if (clock) {
    when.setHours(Number(clock[1]), Number(clock[2]), 0, 0);
    if (when.getTime() <= 1000 * nowUnixS) when.setDate(when.getDate() + 1);
  } else if (date) {
    when = new Date(`${date[1] ?? ""}T${date[2] ?? "00:00"}`);
  }
  const exists = clock ?? (date && when.getDate() === Number(date[1]?.slice(8)));
  return exists ? when.toISOString().replace(/\.\d+/, "") : text;
}
