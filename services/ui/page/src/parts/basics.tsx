import type { ComponentChildren, JSX } from "preact";
import type { Answer } from "../lib/answer";
import { may } from "../lib/api";

const icons = {
  back: "M15 5l-7 7 7 7",
  next: "M9 5l7 7-7 7",
  close: "M6 6l12 12M18 6L6 18",
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  stop: "M7 7h10v10H7z",
  channels: "M4 4h7v7H4zM13 4h7v7h-7zM4 13h7v7H4zM13 13h7v7h-7z",
  battery: "M3 8h16v9H3zM21 11v3M7 11v3M11 11v3",
  plot: "M4 4v16h16M7 15l4-6 3 3 5-6",
  list: "M4 6h16M8 12h12M8 18h9",
  tag: "M6 9a5 5 0 010 6M10 6.5a9 9 0 010 11M14 4a13 13 0 010 16",
  sliders: "M4 8h16M4 16h16M9 5v6M15 13v6",
  warning: "M12 4l9 16H3zM12 10v4M12 17v.1",
  pad: "M6 6h.5M12 6h.5M18 6h.5M6 12h.5M12 12h.5M18 12h.5M6 18h.5M12 18h.5M18 18h.5",
  erase: "M9 6h11v12H9l-6-6zM12 9.5l5 5M17 9.5l-5 5",
};
export type IconName = keyof typeof icons;
export type Tone = "good" | "warn" | "bad" | "live" | "plain";

export interface Parent {
  children?: ComponentChildren;
}

export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class={`icon icon-${name}`} viewBox="0 0 24 24" aria-hidden>
      <path d={icons[name]} />
    </svg>
  );
}

export function IconButton(props: {
  icon: IconName;
  label: string;
  onClick: () => void;
  disabled?: boolean;
}): JSX.Element {
  return (
    <button
      type="button"
      class="square"
      aria-label={props.label}
      title={props.label}
      onClick={props.onClick}
      disabled={props.disabled}
    >
      <Icon name={props.icon} />
    </button>
  );
}

/** A link that looks like a button, to a view that changes something. A viewer is not shown it. */
export function OperatorLink({
  href,
  primary,
  children,
}: Parent & { href: string; primary?: boolean }): JSX.Element | null {
  if (!may("operator")) return null;
  return (
    <a class={`button ${primary ? "primary" : ""}`} href={href}>
      {children}
    </a>
  );
}

export function Chip({ tone = "plain", children }: Parent & { tone?: Tone }): JSX.Element {
  return <span class={`chip ${tone}`}>{children}</span>;
}

export function Simulated({ if: isSimulated }: { if: boolean }): JSX.Element | null {
  return isSimulated ? <span class="chip simulated">Simulated</span> : null;
}

export function Box({ tone, children }: Parent & { tone: Tone }): JSX.Element {
  return (
    <div class={`box ${tone}`} role={tone === "bad" ? "alert" : undefined}>
      {children}
    </div>
  );
}

export function Empty({ children }: Parent): JSX.Element {
  return <p class="empty">{children}</p>;
}

/** Ends a list that is cut short. */
export function ShowMore({ left, onClick }: { left: number; onClick: () => void }): JSX.Element | null {
  return left > 0 ? <button onClick={onClick}>Show more of the other {left}</button> : null;
}

/** In place of what has not come. */
export function Awaited({ answer }: { answer: Answer<unknown> }): JSX.Element {
  return answer.error ? <Box tone="bad">{answer.error.message}</Box> : <Empty>Loading…</Empty>;
}

/** A view's first line. Its children are its actions. */
export function Heading({
  title,
  marks,
  children,
}: Parent & { title: string; marks?: ComponentChildren }): JSX.Element {
  return (
    <div class="heading">
      <h1>{title}</h1>
      {marks}
      <div class="actions">{children}</div>
    </div>
  );
}

export function Card({ title, children }: Parent & { title?: string }): JSX.Element {
  return (
    <section class="card">
      {title && <h2>{title}</h2>}
      {children}
    </section>
  );
}

export function Fold({ title, open, children }: Parent & { title: string; open?: boolean }): JSX.Element {
  return (
    <details class="card" open={open}>
      <summary>{title}</summary>
      <div class="stack">{children}</div>
    </details>
  );
}

export type Fact = [name: string, value: ComponentChildren];

/** Leaves out those without a value. `large` shows them as readouts. */
export function Facts({ facts, large }: { facts: Fact[]; large?: boolean }): JSX.Element {
  return (
    <dl class={large ? "readouts" : "facts"}>
      {facts
        .filter(([, value]) => value)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

/** A head that starts with "#" is over numbers, and one that starts with "~" is left out on a phone. */
export function Table({ heads, rows }: { heads: string[]; rows: ComponentChildren[][] }): JSX.Element {
  const classOf = (head = ""): string => `${/^~?#/.test(head) ? "number" : ""} ${head.startsWith("~") ? "minor" : ""}`;
  return (
    <div class="table">
      <table>
        <thead>
          <tr>
            {heads.map((head) => (
              <th key={head} class={classOf(head)}>
                {head.replace(/^~?#?/, "")}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={index}>
              {row.map((cell, column) => (
                <td key={column} class={classOf(heads[column])}>
                  {cell}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
