import type { ProgramFile } from "cellwright/v1";
import type { JSX } from "preact";
import { asCallError, base64, call, workNode } from "../lib/api";
import { state } from "../lib/live";
import { tell } from "../lib/notices";
import { go } from "../lib/route";
import { useStore } from "../lib/store";
import { ActionButton } from "./actions";
import { Picker } from "./fields";
import { choose, confirmed } from "./sheets";

async function copyTo(node: string, { file_name, text }: ProgramFile): Promise<void> {
  const theirs = await call("control/ListPrograms", { file_name }, 10, node).catch(() => undefined);
  await call(
    "control/SaveProgram",
    { file_name, content: base64(text), revision: theirs?.programs[0]?.revision },
    10,
    node,
  );
}

async function copyToAll(nodes: string[], program: ProgramFile): Promise<void> {
  const consequence = "The saved text replaces any program of that name there.";
  if (!(await confirmed(`Copy ${program.file_name} to every node?`, consequence, "Copy"))) return;
  const failures: string[] = [];
  for (const node of nodes)
    await copyTo(node, program).catch((error: unknown) => failures.push(`${node}: ${asCallError(error).message}`));
  if (failures.length > 0) throw new Error(`It was not copied to ${failures.join(" ")}`);
  tell({ tone: "good", text: `Every node has ${program.file_name}.` });
}

/** Each of a rack's nodes keeps its own programs. */
export function ProgramsNode({ stored }: { stored?: ProgramFile }): JSX.Element | null {
  const names = useStore(state).nodes.map(({ name }) => name);
  const chosen = useStore(workNode) || names[0];
  if (names.length < 2) return null;
  const pick = async (): Promise<void> => {
    const node = await choose(
      "Node",
      names.map((name) => ({ value: name, label: name })),
    );
    if (!node) return;
    workNode.set(node);
    go("programs");
  };
  return (
    <div class="card pickers">
      <Picker label="Kept on" value={chosen} pick={pick} />
      {stored && (
        <ActionButton needs="admin" run={() => copyToAll(names, stored)}>
          Copy to every node
        </ActionButton>
      )}
    </div>
  );
}
