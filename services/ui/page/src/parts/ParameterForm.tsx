import type { Envelope, Parameter } from "cellwright/v1";
import type { JSX } from "preact";
import { inUtc, quantity, words } from "../lib/format";
import { state } from "../lib/live";
import { NumberField, Segments, Switch, TextField } from "./fields";

export type Values = Record<string, string>;

const unitsOf: Record<string, string[]> = {
  V: ["V", "mV"],
  A: ["A", "mA", "C"],
  Ah: ["mAh", "Ah", "%"],
  Wh: ["Wh"],
  W: ["W", "mW"],
  Ohm: ["Ohm", "mOhm"],
  s: ["min", "h", "s", "d"],
  degC: ["°C"],
  K: ["K"],
  "K/s": ["K/min"],
  "1": ["%"],
};
export const momentUnits = ["h", "min", "d"];

function rangeOf({ name, unit, minimum, maximum }: Parameter, envelope?: Envelope | null): string {
  if (envelope && unit === "A" && name === "current")
    return `At most ${quantity(envelope.max_charge_a, unit)} in, ${quantity(envelope.max_discharge_a, unit)} out.`;
  // A range that suits every battery says nothing of this one. The core's refusal names the range that does.
  if (minimum === null || (unit === "V" && (maximum ?? Infinity) > 100)) return "";
  if (maximum === null) return minimum >= 0.001 ? `At least ${quantity(minimum, unit)}.` : "";
  return `${quantity(minimum, unit)} to ${quantity(maximum, unit)}.`;
}

/** The core writes a value in its base unit, to ten digits. */
export function readable(text: string): string {
  const [, number, unit] = /^(-?[\d.]+(?:e-?\d+)?)(V|A|Ah|W|Wh|Ohm|s|degC|K)$/.exec(text) ?? [];
  return unit ? quantity(Number(number), unit) : text;
}

/** What the core is sent: only what was set, with dates in UTC. */
export function settingsOf(parameters: Parameter[], values: Values): Values {
  const nowUnixS = state.value.node?.unix_time_s ?? 0;
  const isMoment = (name: string): boolean => parameters.some((each) => each.name === name && each.type === "moment");
  return Object.fromEntries(
    Object.entries(values)
      .filter(([, text]) => text.trim())
      .map(([name, text]) => [name, isMoment(name) ? inUtc(text, nowUnixS) : text]),
  );
}

interface Props {
  parameters: Parameter[];
  values: Values;
  onChange: (values: Values) => void;
  /** What is in force where nothing is set. */
  defaults?: Values;
  envelope?: Envelope | null;
}

function ParameterField({
  parameter,
  values,
  onChange,
  defaults,
  envelope,
}: Props & { parameter: Parameter }): JSX.Element {
  const { name, type, unit, help, choices } = parameter;
  const usual = defaults?.[name] ?? parameter.default_text;
  const value = values[name] ?? "";
  const set = (text: string): void => onChange({ ...values, [name]: text });
  const shared = { label: words(name), hint: help, value, onChange: set };
  if (type === "boolean")
    return <Switch {...shared} value={/^(true|yes|on|1)$/i.test(value || usual)} onChange={(on) => set(String(on))} />;
  if (type === "choice")
    return <Segments {...shared} value={value || usual} options={choices.map((each) => [each, words(each)])} />;
  if (type === "text") return <TextField {...shared} placeholder={usual} />;
  if (type === "moment") return <NumberField {...shared} takesClock units={momentUnits} placeholder={usual} />;
  const units = type === "integer" ? [] : (unitsOf[unit] ?? [unit].filter(Boolean));
  return (
    <NumberField
      {...shared}
      units={units}
      placeholder={readable(usual)}
      hint={`${help} ${rangeOf(parameter, envelope)}`}
    />
  );
}

/** Made from a plugin's own description. */
export function ParameterForm(props: Props): JSX.Element {
  return (
    <div class="form">
      {props.parameters.map((parameter) => (
        <ParameterField key={parameter.name} {...props} parameter={parameter} />
      ))}
    </div>
  );
}
