// What the manager does with the clock, and the debrief that everyone gets at the end.

import { act, get } from "../api.js";
import { useAction } from "../live.js";
import { Dialog } from "../parts/forms.js";
import { Refused } from "../parts/panels.js";
import { html, useState } from "../preact.js";

const SPEEDS = [1, 3, 6, 12, 30, 60];

export function Controls({ timing: { state, refresh }, isManager, awaitsDraw }) {
  const { run, blocked, refusal } = useAction();
  const [ending, setEnding] = useState(false);
  const order = (method, route, body) => act(method, `exercise/${route}`, body).then(refresh);
  const set = (clock) => run(() => order("PUT", "clock", clock));
  const skip = (to) => run(() => order("POST", "skips", { to }));
  const end = () => order("POST", "end");
  const button = (text, onClick, { style, allowed = true } = {}) => html`
    <button class=${style} disabled=${blocked || !allowed} onClick=${onClick}>${text}</button>
  `;

  function debrief() {
    if (state.has_debrief) return button("Download the debrief", () => run(download), { style: "primary" });
    if (!state.trouble) return html`<span role="status">Writing the debrief…</span>`;
    return isManager && button("Try again", () => run(end));
  }
  function clock() {
    const moves = state.stage !== "paused";
    const speeds = [...new Set([...SPEEDS, state.speed])].sort((one, other) => one - other);
    return html`
      ${button(moves ? "Pause" : "Run", () => set({ running: !moves }), { style: "primary" })}
      ${button("Step 5 minutes", () => skip(state.next_list), { allowed: state.stage !== "skipping" })}
      ${awaitsDraw && button("Skip to the draw", () => skip(state.draw_at))}
      <select aria-label="Speed" value=${state.speed} onChange=${({ target }) => set({ speed: Number(target.value) })}>
        ${speeds.map((speed) => html`<option value=${speed}>Speed ${speed}×</option>`)}
      </select>
      ${button("End exercise…", () => setEnding(true))}
    `;
  }
  return html`
    <div class="row controls">${state.stage === "ended" ? debrief() : isManager && clock()}</div>
    <${Refused} error=${refusal} />
    ${ending && html`
      <${Dialog} title="End the exercise" verb="End it" action=${end} danger onClose=${() => setEnding(false)}>
        <p>The clock stops for good, and the debrief is written from the slots as they stand. The console stays up.</p>
      <//>
    `}
  `;
}

async function download() {
  const href = URL.createObjectURL(await get("exercise/debrief"));
  Object.assign(document.createElement("a"), { href, download: "debrief.html" }).click();
  URL.revokeObjectURL(href);
}
