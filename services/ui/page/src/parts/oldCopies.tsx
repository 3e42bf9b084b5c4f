// A battery keeps its own copy of its usual program, with all that it includes, until a person renews that copy.
import type { Battery } from "cellwright/v1";
import type { JSX } from "preact";
import { useAnswer } from "../lib/answer";
import { call } from "../lib/api";
import { act, tell } from "../lib/notices";
import { Box } from "./basics";
import { type Program, storedProgram } from "./choices";
import { confirmed } from "./sheets";

async function renew(battery: Battery): Promise<void> {
  await call("history/SaveBattery", { battery: { ...battery, ...(await storedProgram(battery.file_name)) } });
}

/** After a file has been saved. */
export async function offerToRenew(fileName: string, names: string[]): Promise<void> {
  if (names.length === 0) return;
  const text = `The older text of ${fileName} goes on running on: ${names.join(", ")}. That is so with no touch too.`;
  if (!(await confirmed("Update these batteries?", text, "Update them"))) return;
  for (const name of names) {
    const [battery] = (await call("history/ListBatteries", { name, brief: true })).batteries;
    if (battery) await renew(battery);
  }
  tell({ tone: "good", text: `Updated ${names.join(", ")}.` });
}

/** Shows if the core's file differs from this copy. */
export function OldCopyBox({
  program,
  onRenewed,
}: {
  program: Program;
  onRenewed: (renewed: Program) => void;
}): JSX.Element | null {
  const { file_name: name } = program;
  const stored = useAnswer(name || null, () => storedProgram(name)).data;
  if (!stored || stored.file_text === program.file_text) return null;
  return (
    <Box tone="warn">
      <p>This battery keeps its own copy of {name}. The file, or one that it includes, is now different.</p>
      <button onClick={() => act(async () => onRenewed(await storedProgram(name)))}>Use the new text</button>
    </Box>
  );
}
