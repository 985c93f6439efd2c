// What is shown before there is anyone to show a program to.

import { sentence } from "../figures.js";
import { html } from "../preact.js";
import { signIn } from "../session.js";
import { Field } from "./forms.js";
import { Notice } from "./panels.js";

const Card = ({ children }) => html`
  <main class="door">
    <div class="panel stack">
      <h1 class="brand">
        <img src="icon.svg" alt="" />
        fairslot
      </h1>
      ${children}
    </div>
  </main>
`;

export function SignIn({ notice }) {
  function submit(event) {
    event.preventDefault();
    signIn(event.target.elements.token.value);
  }
  return html`
    <${Card}>
      ${notice && html`<${Notice} tone="bad" title="Signed out">${sentence(notice)}<//>`}
      <p class="quiet">
        <code>fairslot up</code> prints the traffic manager's sign-in link. A carrier gets its own from the
        manager, or from the host of an exercise.
      </p>
      <form class="stack" onSubmit=${submit}>
        <${Field} label="Sign-in link or token" name="token" type="password" required />
        <button class="primary">Sign in</button>
      </form>
    <//>
  `;
}

export const Connecting = ({ error }) => html`
  <${Card}>
    ${error
      ? html`<${Notice} tone="bad" title="Disconnected">${sentence(error.message.split(";")[0])} Trying again.<//>`
      : html`<p class="quiet" role="status">Connecting…</p>`}
  <//>
`;
