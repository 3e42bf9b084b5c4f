import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { asCallError, renewSession } from "../lib/api";
import { Refusal } from "../parts/actions";
import { Card } from "../parts/basics";

/** The stream, and all that the page knows, belong to the user before. */
async function becomeUser(accessToken: string): Promise<void> {
  await renewSession(accessToken);
  location.reload();
}

export function signOut(): Promise<void> {
  return becomeUser("");
}

export function SignInForm(): JSX.Element {
  const [token, setToken] = useState("");
  const [failure, setFailure] = useState<string | null>("");
  const submit = (event: Event): void => {
    event.preventDefault();
    setFailure(null);
    becomeUser(token).catch((error: unknown) => setFailure(asCallError(error).message));
  };
  return (
    <form class="stack" onSubmit={submit}>
      <div class="field">
        <label for="access-token">Access token</label>
        <input
          id="access-token"
          type="password"
          autocomplete="current-password"
          value={token}
          onInput={(event) => {
            setToken(event.currentTarget.value);
            setFailure("");
          }}
        />
        <small>It starts with cw_. Whoever keeps this rack's keys makes one for you.</small>
      </div>
      <Refusal text={failure ?? ""} />
      <button class="primary" disabled={!token.trim() || failure === null}>
        Sign in
      </button>
    </form>
  );
}

export function SignIn(): JSX.Element {
  return (
    <div class="sign-in">
      <Card title="Sign in">
        <SignInForm />
      </Card>
    </div>
  );
}
