// Runs all vectors through a probe, and compares what it packs with the files in REFERENCE.
// Usage: node check.mjs REFERENCE MODULE.wasm, or node check.mjs REFERENCE [EMULATOR...] PROGRAM
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";

const [reference, program, ...args] = process.argv.slice(2);
const ask = program.endsWith(".wasm") ? loadModule(program) : runProgram;

function runProgram(request, input) {
  return execFileSync(program, [...args, request], { input, maxBuffer: Infinity });
}

function loadModule(path) {
  // It is given no imports, so it can reach nothing outside.
  const probe = new WebAssembly.Instance(new WebAssembly.Module(readFileSync(path))).exports;
  const memory = (start, length) => Buffer.from(probe.memory.buffer, start >>> 0, length);
  return (request, input) => {
    const bytes = Buffer.concat([Buffer.from(request), input]);
    bytes.copy(memory(probe.room(bytes.length), bytes.length));
    const length = probe.run(request.length);
    return Buffer.from(memory(probe.buffer(), length));
  };
}

const checks = {
  valid({ state, sha256, length, lines }, text) {
    const ending = state === "finished" ? "ok" : "unfinished";
    assert.deepEqual(text("read").split("\n"), [state, sha256, sha256, sha256, ending, `${length} ${lines}`]);
  },
  invalid({ error, refused_by, pointers_fail_at }, text) {
    const [verified, bytes, source, , ending] = text("read").split("\n");
    assert.equal(verified, error);
    if (refused_by === "reader") assert.deepEqual([bytes, source, ending], [error, error, error]);
    if (pointers_fail_at !== undefined) assert.equal(text(`get ${pointers_fail_at}`), "damaged");
  },
  large({ length, lines, spots }, text) {
    assert.equal(text("size"), `${length} ${lines}`);
    for (const spot of spots) assert.equal(text(`spot ${spot.offset} ${spot.line}`), spot.text);
  },
};

let passed = 0;
function check(name, body) {
  try {
    body();
    passed += 1;
  } catch (cause) {
    throw new Error(`${name} failed`, { cause });
  }
}

const vector = (name) => readFileSync(new URL(`../../spec/vectors/${name}`, import.meta.url));
const manifest = JSON.parse(vector("manifest.json"));
for (const [kind, expect] of Object.entries(checks)) {
  for (const entry of manifest[kind]) {
    check(entry.file, () => expect(entry, (request) => ask(request, vector(entry.file)).toString()));
  }
}

const sample = readFileSync(join(reference, "sample"));
const packed = readdirSync(reference).filter((name) => name.endsWith(".lzr"));
assert(packed.length > 0);
for (const name of packed) {
  const expected = readFileSync(join(reference, name));
  check(name, () => assert(ask(`pack ${parseInt(name)}`, sample).equals(expected), "the bytes differ"));
}
console.log(`probe: ${passed} passed, 0 failed`);
