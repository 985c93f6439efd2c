// The boxes that every view is made of.

import { sentence } from "../figures.js";
import { html } from "../preact.js";
import { Icon } from "./icons.js";

/** With `fill`, it takes the height that is left, and its content scrolls. */
export const Panel = ({ title, note, tools, fill, children }) => html`
  <section class="panel ${fill ? "fill" : ""}" aria-label=${title}>
    <header>
      <h2>${title}</h2>
      ${note && html`<p class="quiet">${note}</p>`}
      ${tools && html`<div class="tools">${tools}</div>`}
    </header>
    ${children}
  </section>
`;

/** A part of the side bar. */
export const Block = ({ title, children }) => html`
  <section class="block stack" aria-label=${title}>
    <h2>${title}</h2>
    ${children}
  </section>
`;

export const Empty = ({ title, children }) => html`
  <div class="empty">
    <strong>${title}</strong>
    ${children && html`<p>${children}</p>`}
  </div>
`;

/** A refusal may appear under its button, past the end of a side bar that scrolls. */
function reveal(element) {
  if (element) queueMicrotask(() => element.scrollIntoView({ block: "nearest" }));
}

export const Notice = ({ tone = "info", title, urgent, children }) => html`
  <div class="notice ${tone}" role=${tone === "bad" ? "alert" : "status"} ref=${urgent ? reveal : null}>
    <${Icon} name=${tone === "info" ? "info" : "warning"} />
    <p>
      ${title && html`<strong>${title}. </strong>`}${children}
    </p>
  </div>
`;

export const Refused = ({ error }) =>
  error &&
  html`<${Notice} tone="bad" urgent title=${error.passing ? "No answer" : "Refused"}>${sentence(error.message)}<//>`;

/** Headline figures, each `[label, figure, remark]`. */
export const Headlines = ({ items }) => html`
  <dl class="headlines panel">
    ${items.map(
      ([label, figure, remark]) => html`
        <div>
          <dt>${label}</dt>
          <dd><b>${figure}</b> <span>${remark}</span></dd>
        </div>
      `,
    )}
  </dl>
`;

/** Each item is `[label, value]`. One with no value is left out. */
export const Facts = ({ items }) => html`
  <dl class="facts">
    ${items.map(([label, value]) =>
      value
        ? html`
            <div>
              <dt>${label}</dt>
              <dd>${value}</dd>
            </div>
          `
        : null,
    )}
  </dl>
`;
