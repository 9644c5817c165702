import { createRequire } from 'node:module';
import { getSystemErrorName } from 'node:util';
import { messageOf, VioError } from '../errors.js';

type Koffi = typeof import('koffi');

interface Libc {
  koffi: Koffi;
  ioctl(fd: number, request: number, argument: ArrayBufferView): number;
  flock(fd: number, operation: number): number;
  syncRange(fd: number, offset: number, sizeBytes: number, flags: number): number;
  advise(fd: number, offset: number, sizeBytes: number, advice: number): number;
  setScheduler(thread: number, policy: number, priority: Int32Array): number;
  getScheduler(thread: number): number;
  prctl(option: number, ...values: [number, number, number, number]): number;
}

const LOCK_EX = 2;
const LOCK_NB = 4;
/** SYNC_FILE_RANGE_WAIT_BEFORE, _WRITE and _WAIT_AFTER. */
const WRITE_AND_WAIT = 7;
const POSIX_FADV_DONTNEED = 4;
const TO_THE_END = 0;
const PAGE_BYTES = 4096;
const THIS_THREAD = 0;
const SCHED_OTHER = 0;
const SCHED_FIFO = 1;
const SCHED_IDLE = 5;
const PR_SET_IO_FLUSHER = 57;
/** Above every ordinary thread, and below the kernel's interrupt threads, which complete the commands. */
const LOWEST_REAL_TIME_PRIORITY = 1;

let loaded: Libc | undefined;

/** Loaded on first use, so that commands that need no device work on any system. */
function libc(): Libc {
  if (loaded) return loaded;
  try {
    const koffi: Koffi = createRequire(import.meta.url)('koffi');
    const library = koffi.load('libc.so.6');
    loaded = {
      koffi,
      ioctl: library.func('int ioctl(int fd, unsigned long request, void *argument)'),
      flock: library.func('int flock(int fd, int operation)'),
      syncRange: library.func(
        'int sync_file_range(int fd, int64_t offset, int64_t size, unsigned int flags)',
      ),
      advise: library.func('int posix_fadvise(int fd, int64_t offset, int64_t size, int advice)'),
      setScheduler: library.func('int sched_setscheduler(int thread, int policy, void *priority)'),
      getScheduler: library.func('int sched_getscheduler(int thread)'),
      prctl: library.func('int prctl(int option, long first, long second, long third, long fourth)'),
    };
    return loaded;
  } catch (error) {
    throw new VioError(
      'device',
      `Cannot load koffi, which vio needs for devices: ${messageOf(error)}. Reinstall vio.`,
    );
  }
}

/** Returns the name of the error, such as EINVAL, or undefined on success. */
export function ioctl(fd: number, request: number, argument: ArrayBufferView): string | undefined {
  const c = libc();
  return c.ioctl(fd, request, argument) < 0 ? getSystemErrorName(-c.koffi.errno()) : undefined;
}

/** Takes an advisory lock that lasts until the descriptor closes. False if another process holds it. */
export function tryLock(fd: number): boolean {
  const c = libc();
  return c.flock(fd, LOCK_EX | LOCK_NB) === 0 || getSystemErrorName(-c.koffi.errno()) !== 'EAGAIN';
}

/**
 * Writes out a node's dirty pages, and drops them all. It needs no privilege. Unlike fsync it sends the drive no flush,
 * whose failure would then be lost to the caller's own.
 */
export function dropCachedPages(fd: number): void {
  libc().syncRange(fd, 0, TO_THE_END, WRITE_AND_WAIT);
  libc().advise(fd, 0, TO_THE_END, POSIX_FADV_DONTNEED);
}

/**
 * Puts the calling thread under SCHED_FIFO. False if that is not permitted, or if the user has already chosen
 * a policy for it, as with chrt.
 */
export function enterRealTime(): boolean {
  if (process.platform !== 'linux' || libc().getScheduler(THIS_THREAD) !== SCHED_OTHER) return false;
  return libc().setScheduler(THIS_THREAD, SCHED_FIFO, Int32Array.of(LOWEST_REAL_TIME_PRIORITY)) === 0;
}

/** Undoes an `enterRealTime` that succeeded. False if that is not permitted. */
export function leaveRealTime(): boolean {
  return libc().setScheduler(THIS_THREAD, SCHED_OTHER, Int32Array.of(0)) === 0;
}

/** Puts one of this process's threads under SCHED_IDLE, which needs no privilege. */
export function runOnlyWhenIdle(thread: number): void {
  libc().setScheduler(thread, SCHED_IDLE, Int32Array.of(0));
}

/**
 * Tells Linux that this thread, and those that it starts, write other programs' dirty pages, so that it does not make
 * them wait for those very pages when memory is short. It takes CAP_SYS_RESOURCE, and does nothing without.
 */
export function declareIoFlusher(): void {
  try {
    libc().prctl(PR_SET_IO_FLUSHER, 1, 0, 0, 0);
  } catch {
    // A simulated drive is served even where koffi or glibc is missing.
  }
}

/** Where the bytes are in memory. They stay there for as long as the array is alive. */
export function addressOf(bytes: Uint8Array): number {
  return Number(libc().koffi.address(bytes));
}

/** Page-aligned memory, as O_DIRECT needs. */
export function alignedBytes(sizeBytes: number): Uint8Array {
  const padded = new Uint8Array(sizeBytes + PAGE_BYTES);
  const start = (PAGE_BYTES - (addressOf(padded) % PAGE_BYTES)) % PAGE_BYTES;
  return padded.subarray(start, start + sizeBytes);
}
