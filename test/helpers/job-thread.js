// vio starts a thread for each job, and loading and compiling its code there costs more than a short job does. In the
// tests' own process, jobs take turns on one thread instead. The thread runs vio's own script afresh for each.
import { EventEmitter } from 'node:events';
import { syncBuiltinESMExports } from 'node:module';
import threads from 'node:worker_threads';

const JOB_SCRIPT = /\/jobs\/worker\.js$/;
const RealWorker = threads.Worker;
let idleThread;

function startJob(script, workerData) {
  const thread = idleThread ?? new RealWorker(new URL(import.meta.url), { workerData: {}, execArgv: [] });
  idleThread = undefined;
  const job = new EventEmitter();
  thread.on('error', (error) => job.emit('error', error));
  thread.on('message', (message) => {
    job.emit('message', message);
    if (message.type !== 'done' && message.type !== 'failed') return;
    thread.removeAllListeners('message').removeAllListeners('error').unref();
    idleThread = thread;
  });
  thread.ref();
  thread.postMessage({ script, workerData });
  return job;
}

/** Returns the function that undoes it. */
export function reuseJobThread() {
  const use = (Worker) => {
    threads.Worker = Worker;
    syncBuiltinESMExports();
  };
  use(
    new Proxy(RealWorker, {
      construct: (_, [script, options]) =>
        JOB_SCRIPT.test(script)
          ? startJob(String(script), options.workerData)
          : new RealWorker(script, options),
    }),
  );
  return () => use(RealWorker);
}

if (!threads.isMainThread) {
  let jobs = 0;
  threads.parentPort.on('message', async ({ script, workerData }) => {
    Object.assign(threads.workerData, workerData);
    // Under a new name the script runs again, and what it imports is not loaded again.
    await import(`${script}?job=${jobs++}`);
  });
}
