import type { ImportBatteriesResponse } from "cellwright/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useAnswer } from "../lib/answer";
import { base64, call, CallError, randomId } from "../lib/api";
import { words } from "../lib/format";
import { useKept } from "../lib/kept";
import { address } from "../lib/route";
import { ActionButton, Refusal, useAttempt } from "../parts/actions";
import { Box, Card, Heading, Table } from "../parts/basics";
import { SpecFields } from "../parts/choices";
import { FileButton, NumberField, TextField } from "../parts/fields";

const mostSheetBytes = 8e6;
const mostRows = 300;

function SheetVerdicts({ sheet }: { sheet: ImportBatteriesResponse }): JSX.Element {
  const having = (outcome: string): ImportBatteriesResponse["rows"] =>
    sheet.rows.filter((row) => row.outcome === outcome);
  const rows = ["error", "changed", "added"].flatMap(having);
  const columns = sheet.columns.filter(({ heading }) => heading);
  return (
    <>
      <Box tone={having("error").length > 0 ? "warn" : "plain"}>
        {having("added").length} new, {having("changed").length} changed, {having("same").length} the same,{" "}
        {having("error").length} with an error.
      </Box>
      <small>{columns.map(({ heading, role }) => `${heading}: ${role || "not read"}`).join(". ")}.</small>
      {rows.length > 0 && (
        <Table
          heads={["#Line", "Battery", "Outcome", ""]}
          rows={rows
            .slice(0, mostRows)
            .map(({ line, name, outcome, message }) => [line, name, words(outcome), message])}
        />
      )}
      {rows.length > mostRows && <small>{rows.length - mostRows} more rows are not shown. Errors come first.</small>}
    </>
  );
}

function SheetImport({ spec }: { spec: string }): JSX.Element {
  const [chosen, setChosen] = useState<{ file: File; id: string; stored?: ImportBatteriesResponse }>();
  const send = async (preview: boolean): Promise<ImportBatteriesResponse | undefined> => {
    if (!chosen) return undefined;
    const { file } = chosen;
    if (file.size > mostSheetBytes) throw new CallError("too-large", `${file.name} is larger than 8 MB.`);
    const content = base64(await file.arrayBuffer());
    return call("history/ImportBatteries", { content, file_name: file.name, spec, preview });
  };
  const preview = useAnswer(chosen && !chosen.stored ? [chosen.id, spec] : null, () => send(true), { delayMs: 250 });
  const sheet = chosen?.stored ?? preview.data;
  const hasChanges = preview.data?.rows.some(({ outcome }) => outcome === "added" || outcome === "changed");
  return (
    <Card title="From a spreadsheet">
      <p>A CSV or .xlsx with a row for each battery. Nothing is stored until you press Import.</p>
      <FileButton label="Choose a sheet" onFiles={([file]) => setChosen(file && { file, id: randomId() })} />
      <Refusal text={preview.error?.message} />
      {chosen?.stored && <Box tone="good">{chosen.file.name} has been imported.</Box>}
      {chosen && hasChanges && (
        <ActionButton class="primary" run={async () => setChosen({ ...chosen, stored: await send(false) })}>
          Import
        </ActionButton>
      )}
      {sheet && <SheetVerdicts sheet={sheet} />}
    </Card>
  );
}

function Numbering({ spec }: { spec: string }): JSX.Element {
  const [form, setForm] = useKept("numbering", { prefix: "Cell ", count: "", location: "" });
  const [added, setAdded] = useState<string[]>([]);
  const [failure, attempt] = useAttempt([form, spec]);
  const add = async (): Promise<void> => {
    const count = /^\s*\d{1,6}\s*$/.test(form.count) ? Number(form.count) : 0;
    const shelving = { location: form.location.trim() };
    setAdded((await call("history/NumberBatteries", { prefix: form.prefix, count, spec, shelving })).names);
    setForm({ ...form, count: "" });
  };
  return (
    <Card title="Number a box">
      <TextField label="Names start with" value={form.prefix} onChange={(prefix) => setForm({ ...form, prefix })} />
      <NumberField label="How many" units={[]} value={form.count} onChange={(count) => setForm({ ...form, count })} />
      <TextField label="Location" value={form.location} onChange={(location) => setForm({ ...form, location })} />
      <Refusal text={failure} />
      <ActionButton class="primary" disabled={!spec || !form.count} run={() => attempt(add)}>
        Add them
      </ActionButton>
      {added.length > 0 && (
        <Box tone="good">
          Added {added[0]} to {added.at(-1)}. <a href={address("labels", { battery: added })}>Print their labels</a>
        </Box>
      )}
    </Card>
  );
}

export function Inventory(): JSX.Element {
  const [spec, setSpec] = useKept("spec", "");
  return (
    <>
      <Heading title="Add many batteries" />
      <div class="split">
        <div class="stack">
          <Card title="What they are">
            <SpecFields initial={spec} onChange={setSpec} />
            <small>A spreadsheet may give each battery its own spec instead.</small>
          </Card>
          <Numbering spec={spec} />
        </div>
        <SheetImport spec={spec} />
      </div>
    </>
  );
}
