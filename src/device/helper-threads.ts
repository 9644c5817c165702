// V8 compiles hot code on threads of its own, for most of a second in all, early in every run. On a small host
// they hold up the timed thread or whatever completes its commands, and a short run then measures the compiler.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { cpus } from 'node:os';
import { basename, join } from 'node:path';
import { runOnlyWhenIdle } from '../disk/native.js';

export interface Host {
  procFolder: string;
  processors: number;
  runOnlyWhenIdle(thread: number): void;
}

function isRunnable(taskFolder: string): boolean {
  // The state follows the name, which is in brackets and may hold any character.
  const stat = readFileSync(join(taskFolder, 'stat'), 'utf8');
  return stat.slice(stat.lastIndexOf(')')).startsWith(') R');
}

function runnableOnHost(procFolder: string): number {
  return Number(/ (\d+)\//.exec(readFileSync(join(procFolder, 'loadavg'), 'utf8'))?.[1]);
}

/**
 * Leaves this process's other threads, but for the main one, only the time that no one else wants. That lasts
 * until it exits, so it is not for the library. Garbage collection waits for these threads, so nothing is
 * changed on a host with no processor to spare.
 */
export function quietenHelperThreads(
  host: Host = { procFolder: '/proc', processors: cpus().length, runOnlyWhenIdle },
): void {
  const { procFolder } = host;
  try {
    // A /proc of another PID namespace would name other processes' threads.
    if (readlinkSync(join(procFolder, 'self')) !== String(process.pid)) return;
    const tasksFolder = join(procFolder, 'self/task');
    const threads = readdirSync(tasksFolder);
    const ownRunnable = threads.filter((thread) => isRunnable(join(tasksFolder, thread))).length;
    if (!(runnableOnHost(procFolder) - ownRunnable < host.processors)) return;
    const spared = [String(process.pid), basename(readlinkSync(join(procFolder, 'thread-self')))];
    for (const thread of threads) if (!spared.includes(thread)) host.runOnlyWhenIdle(Number(thread));
  } catch {
    // Without /proc, or if a thread has just ended, the run is only a little noisier.
  }
}
