import type { ComponentChildren, JSX } from "preact";

export interface Mistake {
  line: number;
  column: number;
  message: string;
}

/** Where a refusal says that a program is wrong. */
export function mistakeIn(fileName: string, message: string): Mistake | undefined {
  const rest = message.startsWith(fileName) ? message.slice(fileName.length) : "";
  const [, line, column = "1", cause = ""] = /^, line (\d+)(?:, column (\d+))?: (.*)/s.exec(rest) ?? [];
  return line ? { line: Number(line), column: Number(column), message: cause } : undefined;
}

const mostColouredLines = 3000;
const parts =
  /((?:^\s*#|\s#\s|\/\/).*)|\b(repeat|times|end|charge|discharge|hold|rest|await|async|const|let|var|function|for|while|if|else|return|new)\b|(C\/\d+|\b\d[\d.,]*)/gi;
const partClasses = ["", "comment", "keyword", "figure"];

function coloured(line: string): ComponentChildren {
  return line.split(parts).map((part, index) => part && <span class={partClasses[index % 4]}>{part}</span>);
}

function marked(line: string, { column, message }: Mistake): ComponentChildren {
  const letters = Array.from(line);
  const rest = letters.slice(column - 1).join("");
  const word = /^\S+/.exec(rest)?.[0] ?? "";
  return (
    <>
      {coloured(letters.slice(0, column - 1).join(""))}
      <mark>{word || " "}</mark>
      {rest.slice(word.length || 1)}
      <span class="complaint">{message}</span>
    </>
  );
}

/** A plain text area, over a copy of its text that has the colours and the mistake. */
export function Editor({
  text,
  mistake,
  readOnly,
  onChange,
}: {
  text: string;
  mistake?: Mistake;
  readOnly: boolean;
  onChange: (text: string) => void;
}): JSX.Element {
  const lines = text.split("\n");
  const isPlain = lines.length > mostColouredLines;
  return (
    <div class={`editor ${isPlain ? "long" : ""}`}>
      <div>
        <ol aria-hidden>
          {!isPlain &&
            lines.map((line, index) => (
              <li key={index} class={mistake?.line === index + 1 ? "wrong" : ""}>
                {mistake?.line === index + 1 ? marked(line, mistake) : coloured(line)}
              </li>
            ))}
        </ol>
        <textarea
          aria-label="Program text"
          aria-invalid={Boolean(mistake)}
          readOnly={readOnly}
          wrap="off"
          spellcheck={false}
          autocapitalize="off"
          value={text}
          onInput={(event) => onChange(event.currentTarget.value)}
        />
      </div>
    </div>
  );
}
