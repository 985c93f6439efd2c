// Fields, and the dialog in which an action is confirmed.

import { useAction } from "../live.js";
import { html, useId, useLayoutEffect, useRef } from "../preact.js";
import { Refused } from "./panels.js";

/** A labelled input; or, given `options` as `[value, text]`, a list to pick from. */
export function Field({ label, hint, options, onValue, ...input }) {
  const id = useId();
  const common = {
    id,
    "aria-describedby": hint && `${id}-hint`,
    onInput: (event) => onValue?.(event.target.value),
    ...input,
  };
  return html`
    <div class="field">
      <label for=${id}>${label}</label>
      ${options
        ? html`
            <select ...${common}>
              ${options.map(([value, text]) => html`<option value=${value}>${text}</option>`)}
            </select>
          `
        : html`<input autocomplete="off" spellcheck=${false} ...${common} />`}
      ${hint && html`<small id="${id}-hint">${hint}</small>`}
    </div>
  `;
}

export function Check({ label, hint, onValue, ...input }) {
  const id = useId();
  return html`
    <div class="field">
      <label class="row check">
        <input
          type="checkbox"
          aria-describedby=${hint ? id : null}
          onChange=${(event) => onValue(event.target.checked)}
          ...${input}
        />
        ${label}
      </label>
      ${hint && html`<small id=${id}>${hint}</small>`}
    </div>
  `;
}

/** One of a few `options`, each `[value, text]`. */
export function Switch({ label, options, value, onValue }) {
  const name = useId();
  return html`
    <div class="switch" role="radiogroup" aria-label=${label}>
      ${options.map(
        ([option, text]) => html`
          <label>
            <input type="radio" name=${name} checked=${option === value} onChange=${() => onValue(option)} />
            ${text}
          </label>
        `,
      )}
    </div>
  `;
}

/** It closes once `action` is granted, and shows a refusal beside what was typed. With no action, it only tells. */
export function Dialog({ title, verb, action, danger, ready = true, onClose, children }) {
  const dialog = useRef();
  const { run, busy, blocked, refusal } = useAction();
  useLayoutEffect(() => dialog.current.showModal(), []);
  const close = () => dialog.current?.close();

  async function submit(event) {
    event.preventDefault();
    if (action && (await run(action))) close();
  }
  return html`
    <dialog ref=${dialog} aria-label=${title} onCancel=${(event) => busy && event.preventDefault()} onClose=${onClose}>
      <form class="stack" aria-busy=${busy} onSubmit=${submit}>
        <h2>${title}</h2>
        ${children}
        <${Refused} error=${refusal} />
        <footer class="row">
          <button type="button" disabled=${busy} onClick=${close}>${action ? "Back" : "Done"}</button>
          ${action && html`
            <button class=${danger ? "danger" : "primary"} disabled=${blocked || !ready}>${verb}</button>
          `}
        </footer>
      </form>
    </dialog>
  `;
}
