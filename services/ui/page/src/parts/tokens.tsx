import type { Battery, Sighting } from "cellwright/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { presentCode, useTokenCatcher } from "../input/sightings";
import { asCallError, call } from "../lib/api";
import { act, tell } from "../lib/notices";
import { ActionButton } from "./actions";
import { Card } from "./basics";
import { ask, confirmed } from "./sheets";

const kinds = new Map([
  ["nfc", "NFC tag"],
  ["w1", "DS18B20"],
  ["label", "QR label"],
  ["code", "Code"],
]);

export function tokenName(token: string): string {
  const [kind = "", ...rest] = token.split(":");
  return `${kinds.get(kind) ?? kind} ${rest.join(":")}`;
}

/** The name of each token's battery, as it is now. A sighting has it as it was then. */
export async function tokenOwners(): Promise<Map<string, string>> {
  const { batteries } = await call("history/ListBatteries", { brief: true });
  return new Map(batteries.flatMap(({ name, tokens }) => tokens.map((token) => [token, name] as const)));
}

export async function writeTag(token: string): Promise<void> {
  let text: string;
  try {
    ({ text } = await call("tokens/WriteTag", { token }));
  } catch (error) {
    const { reason, message } = asCallError(error);
    if (reason !== "tag-in-use") throw error;
    if (!(await confirmed("Overwrite the tag?", message, "Overwrite"))) return;
    ({ text } = await call("tokens/WriteTag", { token, overwrite: true }));
  }
  tell({ tone: "good", text: `The tag now says: ${text}` });
}

export function CodeForm(): JSX.Element {
  const [code, setCode] = useState("");
  return (
    <form
      class="row"
      onSubmit={(event) => {
        event.preventDefault();
        setCode("");
        act(() => presentCode(code));
      }}
    >
      <input
        data-first
        aria-label="Code"
        placeholder="A code, or a battery's name"
        value={code}
        onInput={(event) => setCode(event.currentTarget.value)}
      />
      <button class="primary" disabled={!code.trim()}>
        Look up
      </button>
    </form>
  );
}

function TokenCatcher({ answer }: { answer: (seen: Sighting) => void }): JSX.Element {
  useTokenCatcher(answer);
  return (
    <>
      <p>Tap it on a reader now, or type or scan a code.</p>
      <CodeForm />
    </>
  );
}

export function BatteryTokens({ battery, onChange }: { battery: Battery; onChange: () => void }): JSX.Element {
  const add = async (): Promise<void> => {
    const seen = await ask<Sighting>("Add a token", (answer) => <TokenCatcher answer={answer} />);
    if (seen) await call("history/AssignToken", { token: seen.token, battery: battery.name });
    onChange();
  };
  const forget = async (token: string): Promise<void> => {
    if (await confirmed("Forget this token?", `${tokenName(token)} will be unknown again.`, "Forget"))
      await call("history/AssignToken", { token });
    onChange();
  };
  return (
    <Card title="Tokens">
      {battery.tokens.map((token) => (
        <div key={token} class="row">
          <p>{tokenName(token)}</p>
          {token.startsWith("nfc:") && <ActionButton run={() => writeTag(token)}>Write</ActionButton>}
          <ActionButton run={() => forget(token)}>Forget</ActionButton>
        </div>
      ))}
      <ActionButton run={add}>Add a token</ActionButton>
    </Card>
  );
}
