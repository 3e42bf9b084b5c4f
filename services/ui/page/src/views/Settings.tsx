import type { JSX } from "preact";
import { becomePanel, isPanel } from "../input/board";
import { may, session } from "../lib/api";
import { moment } from "../lib/format";
import { services, state } from "../lib/live";
import { act } from "../lib/notices";
import { theme } from "../lib/settings";
import { useStore } from "../lib/store";
import { Card, Facts, Heading } from "../parts/basics";
import { Segments } from "../parts/fields";
import { SignInForm, signOut } from "./SignIn";

export function Settings(): JSX.Element {
  const { node, nodes } = useStore(state);
  const visitor = useStore(session);
  const { logger, tokens } = useStore(services) ?? {};
  const hasKeys = useStore(isPanel);
  return (
    <>
      <Heading title="Settings" />
      <div class="split">
        <div class="stack">
          <Card>
            <Segments
              label="Colours"
              value={useStore(theme)}
              options={[
                ["system", "Automatic"],
                ["light", "Light"],
                ["dark", "Dark"],
              ]}
              onChange={(chosen) => theme.set(chosen)}
            />
          </Card>
          <Card title="System">
            <Facts
              facts={[
                ["Node", nodes.length === 0 && node?.name],
                ["Version", node?.version],
                ["Its clock", moment(node?.unix_time_s)],
                ["Logger", logger ? "Running" : "Does not answer"],
                ["Token service", tokens ? "Running" : "Does not answer"],
              ]}
            />
          </Card>
          {nodes.length > 0 && (
            <Card title="Nodes">
              <Facts
                facts={nodes.map((each) => [each.name, each.node ? `Version ${each.node.version}` : each.trouble])}
              />
            </Card>
          )}
          {visitor?.has_keys && (
            <Card title="Access">
              <Facts
                facts={[
                  ["User", visitor.user],
                  ["Role", visitor.role],
                ]}
              />
              {visitor.user === "guest" ? <SignInForm /> : <button onClick={() => act(signOut)}>Sign out</button>}
            </Card>
          )}
        </div>
        <Card title="Keys">
          <p>
            {hasKeys
              ? "The boards' keys and the readers work this page."
              : "The boards' keys and the readers work another page."}
          </p>
          {!hasKeys && may("operator") && <button onClick={() => becomePanel(true)}>Let them work this one</button>}
          <Facts
            facts={[
              ["Alt+X, or D on the keypad", "Stop all"],
              ["Tab, or the encoder", "Move"],
              ["Enter, its push, or #", "Press"],
              ["Escape, or *", "Back"],
              ["A", "All channels"],
              ["B", "Start a job"],
              ["C", "Erase a digit"],
              ["A module's select button", "Its channel"],
            ]}
          />
        </Card>
      </div>
    </>
  );
}
