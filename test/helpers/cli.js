import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { reuseJobThread } from './job-thread.js';

export const PROJECT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(PROJECT, 'bin/run.js');

/** A folder that goes when the test ends. */
export function scratch(t) {
  const folder = mkdtempSync(join(tmpdir(), 'vio-test-'));
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name) => join(folder, name);
  const write = (name, contents) => {
    writeFileSync(path(name), contents.constructor === Object ? JSON.stringify(contents) : contents);
    return path(name);
  };
  return { folder, path, write };
}

export function execute(program, args, options = {}) {
  return new Promise((resolve) => {
    execFile(program, args, { maxBuffer: 2 ** 26, ...options }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? error?.signal ?? 0, stdout, stderr }),
    );
  });
}

/** For tests of what only a process has: signals, pipes, a terminal or an environment of its own. */
export const vioProcess = (args, options) => execute(process.execPath, [CLI, ...args], options);

async function runInThisProcess(folder, args) {
  const { main } = await import('#src/terminal/main');
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) {
    process[name].write = (text) => {
      output[name] += text;
      return true;
    };
  }
  const stopReusing = reuseJobThread();
  try {
    process.chdir(folder);
    await main(args.map(String));
    return { code: process.exitCode ?? 0, ...output };
  } finally {
    stopReusing();
    process.chdir(PROJECT);
    process.exitCode = undefined;
    for (const name of Object.keys(output)) delete process[name].write;
  }
}

let lastCommand = Promise.resolve();

/**
 * Runs a command in this process, which saves starting Node and loading vio each time. Commands take turns, since they
 * share the output streams and the exit code.
 */
export function vioIn(folder, ...args) {
  // It starts a copy of its own program.
  if (args.includes('--background')) return vioProcess(args, { cwd: folder });
  const result = lastCommand.then(() => runInThisProcess(folder, args));
  lastCommand = result.catch(() => undefined);
  return result;
}

export const vio = (...args) => vioIn(PROJECT, ...args);

export async function vioJson(t, ...args) {
  const { code, stdout, stderr } = await vio(...args, '--json');
  t.is(code, 0, stderr);
  return JSON.parse(stdout);
}

/** Starts vio, and resolves once its stderr matches. `stop` signals it and gives what it printed. */
export async function startVio(t, pattern, ...args) {
  const child = spawn(process.execPath, [CLI, ...args]);
  t.teardown(() => child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  const closed = once(child, 'close');
  child.stdout.on('data', (text) => {
    output.stdout += text;
  });
  await new Promise((resolve, reject) => {
    child.stderr.on('data', (text) => {
      output.stderr += text;
      if (pattern.test(output.stderr)) resolve();
    });
    child.on('close', () => reject(new Error(`vio ended early: ${output.stderr}`)));
  });
  const stop = async (signal) => {
    child.kill(signal);
    const [code] = await closed;
    return { code, ...output };
  };
  return { output, stop };
}

export function findProgram(name) {
  return (process.env.PATH ?? '')
    .split(':')
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
}

/** The test function itself, or one that skips and says which programs are missing. */
export function needing(test, ...programs) {
  const missing = programs.filter((name) => !findProgram(name));
  return missing.length === 0
    ? test
    : (title, body) => test.skip(`${title} (needs ${missing.join(' and ')})`, body);
}
