// The strip under the top bar during an exercise: the clock, the weather, and the manager's controls or the debrief.

import { sentence } from "../figures.js";
import { Notice } from "../parts/panels.js";
import { html, useEffect, useState } from "../preact.js";
import { clock, clockSeconds, ms } from "../time.js";
import { Controls } from "./controls.js";
import { useClock } from "./state.js";

const STAGES = { paused: "Paused", running: "Running", skipping: "Stepping…", ended: "Ended" };
const TICK_MILLISECONDS = 250;

export function ExerciseBar({ carrier, status }) {
  const timing = useClock();
  if (!timing) return null;
  const { state, offline } = timing;
  const awaitsDraw = status?.fca === state.fca && status.stage === "open" && ms(state.draw_at) >= ms(state.next_list);
  return html`
    <section class="exercise" aria-label="Exercise">
      <div class="row">
        <${Clock} timing=${timing} />
        <span class="stage ${offline ? "" : state.stage}" role="status">
          ${offline ? "No contact" : STAGES[state.stage]}${state.stage === "running" && !offline && ` at ${state.speed}×`}
        </span>
        ${state.stage === "ended"
          ? html`<span class="quiet">What is done from now on does not count in the debrief.</span>`
          : html`
              ${awaitsDraw && html`<span>Draw at <b>${clock(state.draw_at)}Z</b> by ${state.method.name}</span>`}
              <span class="quiet">Next list <b>${clock(state.next_list)}Z</b></span>
              <span class="quiet">Ends at <b>${clock(state.ends_at)}Z</b></span>
            `}
        <${Controls} timing=${timing} isManager=${carrier === null} awaitsDraw=${awaitsDraw} />
      </div>
      ${state.trouble && html`<${Notice} tone="bad" title="The exercise has stopped">${sentence(state.trouble)}<//>`}
      <${Weather} messages=${state.messages} />
    </section>
  `;
}

/** It runs on between two answers of the server, but never past a flight list that has not come. */
function Clock({ timing: { state, readAt, offline } }) {
  const runs = state.stage === "running" && !offline;
  const [, tick] = useState();
  useEffect(() => {
    const timer = runs && setInterval(() => tick({}), TICK_MILLISECONDS);
    return () => clearInterval(timer);
  }, [runs]);
  const passed = runs ? (performance.now() - readAt) * state.speed : 0;
  const now = Math.min(ms(state.time) + passed, ms(state.next_list));
  return html`<b class="clock" role="timer" aria-label="Exercise clock">${clockSeconds(now)}Z</b>`;
}

function Weather({ messages }) {
  const line = ({ at, text }) => html`<b>Weather, ${clock(at)}Z.</b> ${text}`;
  // Several may come with one list, and none of those is old news.
  const latest = messages.filter(({ at }) => at === messages.at(-1).at);
  const earlier = messages.slice(0, -latest.length).toReversed();
  return html`
    <div class="weather" role="status">${latest.map((each) => html`<p>${line(each)}</p>`)}</div>
    ${earlier.length > 0 && html`
      <details>
        <summary>Earlier weather</summary>
        ${earlier.map((each) => html`<p>${line(each)}</p>`)}
      </details>
    `}
  `;
}
