import { statSync } from 'node:fs';
import type { DriveInfo } from '../disk/disk.js';
import { badInput, VioError } from '../errors.js';
import { blocksOfRange } from '../executor/request.js';
import { readLines } from '../files/text.js';
import type { Arrival } from './arrival.js';
import { CsvTrace } from './csv-trace.js';
import { FioTrace, fioVersion } from './fio-trace.js';
import type { TraceEntry, TraceFormat } from './trace-entry.js';

const MAX_LINE_LENGTH = 4096;

function toArrival({ offsetBytes, sizeBytes, ...rest }: TraceEntry, drive: DriveInfo): Arrival {
  const range =
    rest.kind === 'flush' ? { lba: 0, blocks: drive.blocks } : blocksOfRange(drive, offsetBytes, sizeBytes);
  return { ...rest, ...range };
}

/** The requests of a trace file, read as they are needed. The format is told from the first line. */
export function* traceRequests(path: string, drive: DriveInfo): Generator<Arrival> {
  let format: TraceFormat | undefined;
  let lineNumber = 0;
  const located = <T>(where: string, action: () => T): T => {
    try {
      return action();
    } catch (error) {
      throw error instanceof VioError ? badInput(`${where}: ${error.message.replace(/\.$/, '')}.`) : error;
    }
  };
  for (const line of readLines(path, MAX_LINE_LENGTH)) {
    lineNumber++;
    if (line.trim() === '') continue;
    const arrival = located(`${path}, line ${lineNumber}`, () => {
      const version = format ? undefined : fioVersion(line);
      format ??= version === undefined ? new CsvTrace() : new FioTrace(version);
      const entry = version === undefined ? format.parse(line) : undefined;
      return entry && toArrival(entry, drive);
    });
    if (arrival) yield arrival;
  }
  located(path, () => format?.finish?.());
}

/** Reads the whole trace once, so that a fault in it stops the run before anything is sent to the drive. */
export function surveyTrace(
  path: string,
  drive: DriveInfo,
  checkInterrupt: () => void,
): { requests: number; writes: boolean } {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats && !stats.isFile() && !stats.isDirectory()) {
    throw badInput(
      `${path} is not an ordinary file. A trace is read more than once, so save it to a file first.`,
    );
  }
  let requests = 0;
  let writes = false;
  for (const { kind } of traceRequests(path, drive)) {
    checkInterrupt();
    requests++;
    writes ||= kind === 'write';
  }
  if (requests === 0) throw badInput(`${path} holds no requests. Is it the right file?`);
  return { requests, writes };
}
