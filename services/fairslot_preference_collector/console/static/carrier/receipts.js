// The carrier's receipts. The browser keeps them, as an audit compares them with what the service says was submitted.

import { counted } from "../figures.js";
import { Dialog } from "../parts/forms.js";
import { Block, Notice } from "../parts/panels.js";
import { html, useEffect, useState } from "../preact.js";

export function useReceipts(carrier, fca) {
  // A key for each receipt, so that two tabs never write over each other.
  const prefix = `fairslot.receipt.${JSON.stringify([carrier, fca])}`;
  const storedKeys = () => Object.keys(localStorage).filter((key) => key.startsWith(prefix));
  const [keys, setKeys] = useState(storedKeys);
  /** The lines that the browser had no room for. */
  const [unsaved, setUnsaved] = useState([]);
  useEffect(() => {
    const look = () => setKeys(storedKeys());
    addEventListener("storage", look);
    return () => removeEventListener("storage", look);
  }, [prefix]);

  function keep(receipt, preferences) {
    const line = JSON.stringify({ format: "fairslot-receipt", version: 1, receipt, preferences });
    try {
      localStorage.setItem(`${prefix}${receipt.program}.${receipt.number}`, line);
      setKeys(storedKeys());
    } catch {
      setUnsaved((lines) => [...lines, line]);
    }
  }
  function download() {
    const lines = [...storedKeys().map((key) => localStorage.getItem(key)), ...unsaved];
    const href = URL.createObjectURL(new Blob(lines.map((line) => `${line}\n`)));
    Object.assign(document.createElement("a"), { href, download: `receipts-${fca}-${carrier}.jsonl` }).click();
    URL.revokeObjectURL(href);
  }
  function forget() {
    for (const key of storedKeys()) localStorage.removeItem(key);
    setKeys([]);
    setUnsaved([]);
  }
  return { count: keys.length + unsaved.length, unsaved: unsaved.length, keep, download, forget };
}

export function Receipts({ receipts: { count, unsaved, download, forget } }) {
  const [asking, setAsking] = useState(false);
  return html`
    ${count > 0 &&
    html`
      <${Block} title="Your receipts">
        <p class="quiet">This browser has ${counted(count, "receipt")}, for an audit to compare with what was used.</p>
        ${unsaved > 0 &&
        html`
          <${Notice} tone="caution" title="No room">
            Download them now, or ${counted(unsaved, "receipt")} will be lost when you leave this page.
          <//>
        `}
        <div class="row">
          <button onClick=${download}>Download receipts</button>
          <button onClick=${() => setAsking(true)}>Forget…</button>
        </div>
      <//>
    `}
    ${asking &&
    html`
      <${Dialog} title="Forget the receipts" verb="Forget" action=${forget} danger onClose=${() => setAsking(false)}>
        <p>Download them first: an audit fails on a submission that you have no receipt for.</p>
      <//>
    `}
  `;
}
