import type { LogPreview as Previewed } from "cellwright/v1";
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { duration, startOf, unitSymbol, words } from "../lib/format";
import type { Corrections } from "../lib/uploads";
import { Box, Facts, Table } from "./basics";
import { Course } from "./Course";
import { Picker, Segments } from "./fields";
import { totalsOf } from "./runFacts";
import { choose } from "./sheets";

const signs: Record<string, string> = {
  charge: "A positive current charges",
  discharge: "A positive current discharges",
  state: "The file's states or counters tell charge from discharge",
  voltage: "The voltage tells charge from discharge",
};

const units = {
  time: ["us", "ms", "s", "min", "h", "d"],
  voltage: ["mV", "cV", "dV", "V"],
  current: ["uA", "mA", "cA", "A"],
};
const correctable = ["time", "voltage", "current"] as const;

/** Cells and further series share a row each, since there may be dozens. */
function columnRows({ columns }: Previewed): string[][] {
  const isOneOfMany = (role: string): boolean => role === "cell" || role === "series";
  const many = (role: string, title: string): string[][] => {
    const names = columns.filter((column) => column.role === role).map(({ name }) => name);
    return names.length > 0 ? [[title, names.join(", "), ""]] : [];
  };
  return [
    ...columns
      .filter(({ role }) => !isOneOfMany(role))
      .map(({ role, name, unit, unit_assumed }) => [
        words(role),
        name,
        unitSymbol(unit) + (unit_assumed ? " (assumed)" : ""),
      ]),
    ...many("cell", "Cells"),
    ...many("series", "Also kept"),
  ];
}

/** What was understood of one log. */
export function LogPreview({ log }: { log: Previewed }): JSX.Element {
  const { run } = log;
  const trace = useMemo(() => ({ ...log, temperature_c: [], cells: [] }), [log]);
  if (!run) return <Box tone="bad">{log.refusal}</Box>;
  return (
    <>
      {log.warnings.map((warning) => (
        <Box key={warning} tone="warn">
          {warning}
        </Box>
      ))}
      <Facts large facts={totalsOf(run)} />
      <Facts
        facts={[
          ["Format", run.program],
          ["Started", startOf(run)],
          ["Duration", `${duration(run.duration_s)}, in ${run.samples} rows`],
          ["Sign", signs[log.sign]],
        ]}
      />
      {log.columns.length > 0 && <Table heads={["Read as", "Column", "Unit"]} rows={columnRows(log)} />}
      <Course trace={trace} />
    </>
  );
}

export function CorrectionFields(props: {
  log: Previewed;
  corrections: Corrections;
  onChange: (corrections: Corrections) => void;
}): JSX.Element {
  const { log, corrections, onChange } = props;
  const automatic = { value: "", label: "Find out" };
  // A number is sure even where two columns have one name, or none.
  const columns = log.header.map((name, index) => {
    const isPlain =
      /[a-z]/i.test(name) && name.length < 100 && log.header.indexOf(name) === log.header.lastIndexOf(name);
    return { value: isPlain ? name : String(index + 1), label: name || `Column ${index + 1}` };
  });
  const picker = (role: (typeof correctable)[number], key: "name" | "unit", options: typeof columns): JSX.Element => {
    const label = `${words(role)} ${key === "name" ? "column" : "unit"}`;
    const chosen = corrections[role]?.[key] ?? "";
    const pick = async (): Promise<void> => {
      const value = await choose(label, [automatic, ...options]);
      if (value !== undefined) onChange({ ...corrections, [role]: { ...corrections[role], [key]: value } });
    };
    const shown = [automatic, ...options].find(({ value }) => value === chosen)?.label ?? chosen;
    return <Picker label={label} value={shown} pick={pick} />;
  };
  return (
    <>
      {correctable.map((role) => (
        <div key={role} class="card pickers">
          {columns.length > 0 && picker(role, "name", columns)}
          {picker(
            role,
            "unit",
            units[role].map((unit) => ({ value: unit, label: unitSymbol(unit) })),
          )}
        </div>
      ))}
      <Segments
        label="A positive current means"
        value={corrections.sign ?? ""}
        options={[
          ["", "Find out"],
          ["charge", "Charge"],
          ["discharge", "Discharge"],
        ]}
        hint={log.header.join("") && "When you import it, this is remembered for files with the same columns."}
        onChange={(sign) => onChange({ ...corrections, sign })}
      />
    </>
  );
}
