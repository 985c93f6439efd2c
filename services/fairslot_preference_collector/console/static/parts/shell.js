// The frame around either page: the top bar, the state of the connection, the side bar and the tabs.

import { ExerciseBar } from "../exercise/bar.js";
import { sentence } from "../figures.js";
import { Live } from "../live.js";
import { html, useEffect, useRef, useState } from "../preact.js";
import { linkTo, signOut } from "../session.js";
import { clockSeconds, dateAndClock, ms } from "../time.js";
import { Labelled } from "./icons.js";
import { Empty, Notice } from "./panels.js";

const STAGES = { none: "No program", open: "Open for submissions", allocated: "Allocated" };
const ANNOUNCEMENT_SECONDS = 6;

/** `views` are `{ name, title, count, show() }`. They and `side()` are drawn once the program has loaded. */
export function Shell({ place, program, side, views }) {
  const [announcement, setAnnouncement] = useState(null);
  useEffect(() => {
    const timer = setTimeout(setAnnouncement, 1000 * ANNOUNCEMENT_SECONDS, null);
    return () => clearTimeout(timer);
  }, [announcement]);

  const who = place.carrier === null ? "Traffic manager" : `Carrier ${place.carrier}`;
  useEffect(() => {
    document.title = [who, place.fca, "fairslot"].filter(Boolean).join(" · ");
  }, [who, place.fca]);

  const { error, refresh, value } = program;
  const trouble = error ?? (place.fca ? null : place.error);
  const stopped = value?.status.stopped;
  const live = { offline: Boolean(trouble), refresh, announce: (text) => setAnnouncement({ text }) };
  const view = views.find(({ name }) => name === place.view) ?? views[0];
  return html`
    <${Live.Provider} value=${live}>
      <div class="shell">
        <${TopBar} place=${place} who=${who} status=${value?.status} offline=${live.offline} />
        <${ExerciseBar} carrier=${place.carrier} status=${value?.status} />
        <main class=${trouble ? "offline" : ""}>
          ${trouble
            ? html`<${Disconnected} error=${trouble} />`
            : stopped && html`<${Notice} tone="bad" title="Stopped">${sentence(stopped)}<//>`}
          <div class="side">${value && side()}</div>
          <div class="work">
            <div class="tabs">
              <nav aria-label="Views">
                ${views.map((each) => html`<${Tab} view=${each} current=${each === view} />`)}
              </nav>
              <p class="announcement" role="status">
                ${announcement && html`<${Labelled} icon="check" tone="good">${announcement.text}<//>`}
              </p>
            </div>
            <div class="view" key=${view.name}>${value ? view.show() : html`<${Empty} title="Loading…" />`}</div>
          </div>
        </main>
      </div>
    <//>
  `;
}

const Tab = ({ view, current }) => html`
  <a href=${linkTo({ view: view.name })} aria-current=${current ? "page" : null}>
    ${view.title}${view.count ? html`<span class="count">${view.count}</span>` : null}
  </a>
`;

function TopBar({ place, who, status, offline }) {
  const fcas = [...new Set([...place.fcas, place.fca])].filter(Boolean);
  return html`
    <header class="top">
      <h1 class="brand">
        <img src="icon.svg" alt="" />
        fairslot
      </h1>
      <select
        aria-label="FCA"
        value=${place.fca}
        onChange=${(event) => location.assign(linkTo({ fca: event.target.value }))}
      >
        ${fcas.map((fca) => html`<option value=${fca}>${fca}</option>`)}
        ${place.carrier === null
          ? html`<option value="">New FCA…</option>`
          : !place.fca && html`<option value="">No FCA yet</option>`}
      </select>
      ${status && html`<span class="stage ${status.stage}">${STAGES[status.stage]}</span>`}
      <p class="readings">
        ${status?.deadline && html`<${Countdown} to=${status.deadline} />`}
        ${status?.issued_at && html`<span>Flight list <b>${dateAndClock(status.issued_at)}Z</b></span>`}
        ${status?.revision > 0 && html`<span>Revision <b>${status.revision}</b></span>`}
        <span class="pulse ${offline ? "lost" : ""}">${offline ? "Offline" : "Live"}</span>
      </p>
      <strong class="who">${who}</strong>
      <button onClick=${() => signOut()}>Sign out</button>
    </header>
  `;
}

function Countdown({ to }) {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  const seconds = Math.max(Math.ceil((ms(to) - now) / 1000), 0);
  const left = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  return html`<span class="countdown" role="timer">Allocation in <b>${left}</b></span>`;
}

function Disconnected({ error }) {
  const since = useRef(Date.now()).current;
  return html`
    <${Notice} tone="bad" title="Disconnected">
      ${sentence(error.message.split(";")[0])} Nothing here has been updated since ${clockSeconds(since)}Z. The page
      will catch up by itself.
    <//>
  `;
}
