// The sheets in which a battery and a program are chosen.
import type { Battery, ListPluginsRequest, Plugin, StartJobRequest } from "cellwright/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useAnswer } from "../lib/answer";
import { base64, call, type Draft } from "../lib/api";
import { Refusal } from "./actions";
import { NumberField, Segments, TextField } from "./fields";
import { ask, choose } from "./sheets";

/** Builds a spec from what is printed on a pack. It gives an empty one while a part is missing. */
export function SpecFields({ initial, onChange }: { initial: string; onChange: (spec: string) => void }): JSX.Element {
  const chemistries = useAnswer("chemistries", () => call("control/ListChemistries")).data?.chemistries ?? [];
  const [parts, setParts] = useState(() => {
    const [chemistry = "", cells = "", capacity = "", ...ratings] = initial.split(" ");
    return { chemistry, cells: cells.replace(/s$/, ""), capacity, ratings: ratings.join(" ") };
  });
  const field = (name: keyof typeof parts): { value: string; onChange: (value: string) => void } => ({
    value: parts[name],
    onChange: (value) => {
      const changed = { ...parts, [name]: value };
      const { chemistry, cells, capacity, ratings } = changed;
      setParts(changed);
      const series = cells.trim().replace(/^\d+$/, "$&s");
      onChange(
        chemistry && series && capacity
          ? `${chemistry} ${series} ${capacity.replaceAll(" ", "")} ${ratings}`.trim()
          : "",
      );
    },
  });
  return (
    <>
      <Segments
        label="Chemistry"
        options={chemistries.map(({ name, title }) => [name, title])}
        {...field("chemistry")}
      />
      <div class="form">
        <NumberField label="Cells in series" units={[]} {...field("cells")} />
        <NumberField label="Capacity" units={["mAh", "Ah"]} hint="Such as 2200mAh or 2.2Ah." {...field("capacity")} />
        <TextField label="Own ratings" hint="Optional, such as charge=2C or protected." {...field("ratings")} />
      </div>
    </>
  );
}

function SpecForm({
  initial,
  cells,
  answer,
}: {
  initial: string;
  cells: number;
  answer: (spec: string) => void;
}): JSX.Element {
  const [spec, setSpec] = useState(initial);
  const checked = useAnswer(spec || null, () => call("control/ListPlugins", { battery: spec }), { delayMs: 200 });
  return (
    <div class="stack">
      <SpecFields initial={initial || (cells ? ` ${cells}s` : "")} onChange={setSpec} />
      <Refusal text={checked.error?.message} />
      <button class="primary" disabled={!checked.data} onClick={() => answer(spec)}>
        Use this battery
      </button>
    </div>
  );
}

/** A battery of the history, or one that has only a spec. */
export type ChosenBattery = Pick<Battery, "spec"> & Partial<Battery>;

export function hasCells(spec: string, cells: number): boolean {
  return Number(/\b(\d+)s/i.exec(spec)?.[1]) === cells;
}

/** `cells` is the count that the channel measures, if it does. Batteries with that count come first. */
export async function chooseBattery(spec = "", cells = 0): Promise<ChosenBattery | undefined> {
  // A job needs no logger.
  const { batteries } = await call("history/ListBatteries", { brief: true }, 3).catch(() => ({ batteries: [] }));
  const unnamed = { value: null, label: "Another battery", detail: "By chemistry, cells and capacity" };
  const named = batteries
    .map((value) => ({ value, label: value.name, detail: value.spec }))
    .sort((one, other) => Number(hasCells(other.detail, cells)) - Number(hasCells(one.detail, cells)));
  const chosen = named.length > 0 ? await choose<Battery | null>("Battery", [unnamed, ...named]) : null;
  if (chosen !== null) return chosen;
  const typed = await ask<string>("Describe the battery", (answer) => (
    <SpecForm initial={spec} cells={cells} answer={answer} />
  ));
  return typed ? { spec: typed } : undefined;
}

/** Gives "" for none. */
export async function chooseBatteryName(none?: string): Promise<string | undefined> {
  const { batteries } = await call("history/ListBatteries", { brief: true });
  const named = batteries.map(({ name, spec }) => ({ value: name, label: name, detail: spec }));
  return choose("Battery", none ? [{ value: "", label: none }, ...named] : named);
}

export type Program = Pick<Battery, "program" | "file_name" | "file_text">;
export const noProgram: Program = { program: "", file_name: "", file_text: "" };

export function isSameProgram(one: Program, other: Program): boolean {
  return one.file_name ? one.file_name === other.file_name : one.program === other.program;
}

/** The everyday charge of this battery's chemistry. */
export function useUsualProgram(spec: string): Program {
  const listed = useAnswer(spec || null, () => call("control/ListPlugins", { battery: spec })).data;
  return { ...noProgram, program: listed?.usual_program ?? "" };
}

/** A script has parameters of its own, so the core is asked about a file. */
export function useAlgorithm(
  spec: string,
  { program, file_name, file_text }: Program,
  isBeingTyped = false,
): Plugin | undefined {
  const question = spec && (program || file_name) ? [spec, file_name, file_text] : null;
  const request = (): Draft<ListPluginsRequest> => ({
    battery: spec,
    file_name,
    file_content: base64(file_text),
    beside_programs: true,
  });
  const answer = useAnswer(question, () => call("control/ListPlugins", request()), { delayMs: isBeingTyped ? 300 : 0 });
  const plugins = (isBeingTyped ? answer.latest : answer.data)?.plugins;
  return plugins?.find(({ kind, name }) => kind === "algorithm" && (file_name || name === program));
}

export async function storedProgram(fileName: string): Promise<Program> {
  const { programs } = await call("control/ListPrograms", { file_name: fileName });
  return { program: "", file_name: fileName, file_text: programs[0]?.whole_text ?? "" };
}

export async function chooseProgram(spec: string, offersNone = false): Promise<Program | undefined> {
  const [{ plugins, usual_program: usual }, { programs }] = await Promise.all([
    call("control/ListPlugins", { battery: spec }),
    call("control/ListPrograms"),
  ]);
  const chosen = await choose<Program>("Program", [
    ...plugins
      .filter((plugin) => plugin.kind === "algorithm" && !plugin.file_extension)
      .sort((one, other) => Number(other.name === usual) - Number(one.name === usual))
      .map(({ name, summary }) => ({ value: { ...noProgram, program: name }, label: name, detail: summary })),
    ...programs.map(({ file_name }) => ({ value: { ...noProgram, file_name }, label: file_name, detail: "Your own" })),
    ...(offersNone ? [{ value: noProgram, label: "None" }] : []),
  ]);
  return chosen?.file_name ? storedProgram(chosen.file_name) : chosen;
}

/** As StartJob takes it. */
export function programFields({ program, file_name, file_text }: Program): Draft<StartJobRequest> {
  return { program, file_name, file_content: base64(file_text), beside_programs: true };
}
