// The buttons that change something, and their refusals.
import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { isSecondTap } from "../input/taps";
import { asCallError, may, type Role } from "../lib/api";
import { dismiss, type Notice, tell } from "../lib/notices";
import { Box, type Parent } from "./basics";

interface ActionProps extends Parent {
  run: () => unknown;
  /** A user with a weaker role is not shown the button. */
  needs?: Role;
  class?: string;
  disabled?: boolean;
}

/**
 * It ignores the second tap of a double tap, and every press until `run` has ended. So a stop must never be one of
 * these. A failure is told in a notice, which goes with the next press, or when the button does.
 */
export function ActionButton({ run, needs = "operator", ...rest }: ActionProps): JSX.Element | null {
  const isBusy = useRef(false);
  const failure = useRef<Notice>();
  const withdraw = (): void => failure.current && dismiss(failure.current);
  useEffect(() => withdraw, []);
  const press = async (event: Event): Promise<void> => {
    if (isBusy.current || isSecondTap(event)) return;
    isBusy.current = true;
    withdraw();
    try {
      await run();
    } catch (error) {
      failure.current = { tone: "bad", text: asCallError(error).message };
      tell(failure.current);
    }
    isBusy.current = false;
  };
  return may(needs) ? <button type="button" {...rest} onClick={(event) => void press(event)} /> : null;
}

/** Why a form's last attempt failed. That holds only until `circumstances` change, such as what is typed in the form. */
export function useAttempt(circumstances: unknown): [failure: string, (work: () => Promise<void>) => Promise<void>] {
  const [failure, setFailure] = useState("");
  const key = JSON.stringify(circumstances);
  useLayoutEffect(() => setFailure(""), [key]);
  const attempt = (work: () => Promise<void>): Promise<void> => {
    setFailure("");
    return work().catch((error: unknown) => setFailure(asCallError(error).message));
  };
  return [failure, attempt];
}

/** It scrolls into sight, since a form may be taller than the screen. */
export function Refusal({ text }: { text?: string }): JSX.Element | null {
  const frame = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => frame.current?.scrollIntoView({ block: "nearest" }), [text]);
  if (!text) return null;
  return (
    <div class="refusal" ref={frame}>
      <Box tone="bad">{text}</Box>
    </div>
  );
}
