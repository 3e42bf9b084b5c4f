import type { JSX } from "preact";

import { may } from "../lib/api";
import { canStop, channelNamed, lastOpened, state } from "../lib/live";
import { stop } from "../lib/notices";
import { address, route } from "../lib/route";
import { useStore } from "../lib/store";
import { Icon, type IconName } from "../parts/basics";

const tabs: [view: string, label: string, icon: IconName][] = [
  ["", "Channels", "channels"],
  ["batteries", "Batteries", "battery"],
  ["runs", "Runs", "plot"],
  ["programs", "Programs", "list"],
  ["tokens", "Tokens", "tag"],
  ["settings", "Settings", "sliders"],
];

/** It is never covered and never scrolls away, since it has the stop buttons. */
export function Bar({ tab }: { tab?: string }): JSX.Element {
  const { node, nodes } = useStore(state);
  const opened = channelNamed(useStore(lastOpened));
  const channel = useStore(route).view ? opened : undefined;
  return (
    <header class="bar">
      <a class="brand" href={address("")} tabIndex={-1}>
        <img src="icon.svg" alt="" />
        <span>
          <b>Cellwright</b>
          <small>
            {nodes.length > 1 ? `${nodes.length} nodes` : node?.name}
            {node && node.speed > 1 && ` · ${node.speed}× time`}
          </small>
        </span>
      </a>
      <nav>
        {tabs.map(([target, label, icon]) => (
          <a key={target} href={address(target)} aria-current={target === tab ? "page" : undefined}>
            <Icon name={icon} />
            <span class="clipped">{label}</span>
          </a>
        ))}
      </nav>
      <div class="stops">
        {channel && canStop(channel) && may("operator") && (
          <button class="danger" onClick={() => stop(channel.name)}>
            Stop <small>{channel.name}</small>
          </button>
        )}
        <button class="danger solid" title="Alt+X" onClick={() => stop()}>
          <Icon name="stop" />
          Stop all
        </button>
      </div>
    </header>
  );
}
