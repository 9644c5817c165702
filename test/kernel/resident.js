// Under emulation, starting Node and loading vio takes far longer than most commands do. So one process stays in the
// guest and runs them in turn. prelude.sh's `resident` sends each through a pipe: its shell's pid, its folder, its arguments.
import { closeSync, openSync, readFileSync, writeFileSync, writeSync } from 'node:fs';
import { main } from '#src/terminal/main';
import { reuseJobThread } from '../helpers/job-thread.js';

const [requests, answers] = process.argv.slice(2);
/** Where `resident` keeps its caller's output streams. */
const STREAMS = { stdout: 8, stderr: 9 };
const UNEXPECTED = 99;
const USER = 1000;

/** Root's capabilities go with its effective user, in every thread. */
async function asUser(group, args) {
  process.setgroups([group]);
  process.setegid(USER);
  process.seteuid(USER);
  try {
    await main(args);
  } finally {
    process.seteuid(0);
    process.setegid(0);
  }
}

async function run([kind, name, ...args]) {
  if (kind === 'vio') return main([name, ...args]);
  if (kind === 'user') return asUser(Number(name), args);
  const actions = await import('./actions.js');
  const result = await actions[name](...args);
  if (result) process.stdout.write(JSON.stringify(result));
}

writeFileSync('/run/resident.pid', String(process.pid));
reuseJobThread();
for (;;) {
  const [pid, folder, ...args] = readFileSync(requests, 'utf8').split('\0').slice(0, -1);
  const fds = Object.entries(STREAMS).map(([stream, number]) => {
    const fd = openSync(`/proc/${pid}/fd/${number}`, 'a');
    process[stream].write = (text) => writeSync(fd, text) >= 0;
    return fd;
  });
  process.chdir(folder);
  process.exitCode = 0;
  try {
    await run(args);
  } catch (error) {
    process.stderr.write(`${error.stack}\n`);
    process.exitCode = UNEXPECTED;
  }
  for (const fd of fds) closeSync(fd);
  process.chdir('/');
  writeFileSync(answers, `${process.exitCode}\n`);
}
