import { existsSync } from 'node:fs';
import { Flags } from '@oclif/core';
import { badInput } from '../src/errors.js';
import { checkOutput, requireDistinct, writeAtomically } from '../src/files/output.js';
import { runJob } from '../src/jobs/run-job.js';
import { loadProfile } from '../src/profile/file.js';
import type { BlockRange } from '../src/profile/schema.js';
import { loadScan, USUAL_SCAN_FILE } from '../src/scan/file.js';
import { ddrescueMap, e2fsckList } from '../src/scan/lists.js';
import type { Scan } from '../src/scan/schema.js';
import { ExitCode, VioCommand } from '../src/terminal/command.js';
import {
  deviceArgument,
  durationFlag,
  forceFlag,
  parseBlockPair,
  timeoutFlag,
} from '../src/terminal/flags.js';
import { holding } from '../src/terminal/mix-ups.js';
import { formatScan, savedFacts } from '../src/terminal/scan-result.js';
import { writeMessage } from '../src/text/screen.js';

const fileFlag = (description: string) => Flags.string({ description, helpValue: 'FILE' });

export default class ScanCommand extends VioCommand {
  static override summary = 'Check every block of a disk while it is in use.';
  static override description =
    'Finds unreadable sectors and slow spots, and gives way to every other program. It only reads, and changes no setting. Exits 1 if there are bad blocks, or if the drive is failing.';
  static override examples = [
    'vio scan /dev/sdb --out scan.json',
    'vio scan /dev/sdb --out scan.json --resume --for 2h',
    'vio scan sim:worn --profile profiles/worn.json',
  ];
  static override args = { device: deviceArgument };
  static override flags = {
    profile: Flags.string({
      char: 'p',
      description: "the drive's profile, to learn surfaces, scratches and slow heads",
      helpValue: 'FILE',
    }),
    range: Flags.custom<BlockRange>({
      description: 'scan only blocks FIRST up to but not including END',
      helpValue: 'FIRST:END',
      parse: async (text) => parseBlockPair(text, 'FIRST:END'),
    })(),
    out: Flags.string({
      char: 'o',
      parse: holding('JSON'),
      description: `where to keep the scan, every minute and at the end (default: ${USUAL_SCAN_FILE} or the next free name, if the scan is long or unfinished)`,
      helpValue: 'FILE',
    }),
    force: forceFlag,
    resume: Flags.boolean({ description: 'go on with the scan in that file, or start it if there is none' }),
    for: durationFlag({ description: 'stop after this long, to be resumed later' }),
    'keep-going': Flags.boolean({ description: 'go on although the drive seems to be dying' }),
    'e2fsck-list': fileFlag('write the bad blocks of one filesystem as "e2fsck -l" takes them'),
    partition: Flags.string({
      description: 'the partition that the list is for (default: the one with bad blocks)',
      helpValue: 'NAME',
      dependsOn: ['e2fsck-list'],
    }),
    'ddrescue-map': fileFlag('write a mapfile with which ddrescue copies the disk around its bad blocks'),
    timeout: timeoutFlag,
  };

  async run(): Promise<Scan> {
    const { args, flags } = await this.parse(ScanCommand);
    const { force, resume, partition, 'e2fsck-list': listPath, 'ddrescue-map': mapPath } = flags;
    const inputs = [args.device, flags.profile];
    const path = flags.out ?? (resume ? USUAL_SCAN_FILE : undefined);
    if (path && existsSync(path) && !force && !resume)
      throw badInput(`${path} exists. Add --resume to go on with it, or --force to replace it.`);
    requireDistinct([path, listPath, mapPath]);
    if (path !== undefined) checkOutput(path, true, inputs);
    // ddrescue keeps its own progress in the map, so not even --resume replaces one.
    for (const list of [listPath, mapPath]) if (list !== undefined) checkOutput(list, force, inputs);
    const earlier = resume && path && existsSync(path) ? loadScan(path) : undefined;
    if (resume && !earlier) writeMessage(`Note: There is no ${path} to go on from, so this is a new scan.`);
    if (earlier?.complete) {
      writeMessage(
        `Note: The scan in ${path} is complete. To make another, use --force in place of --resume, or another --out.`,
      );
      if (flags.profile)
        writeMessage(
          `Note: The profile adds nothing to it now. "vio report ${path} ${flags.profile}" places its spots.`,
        );
    }

    const request = {
      device: args.device,
      timeoutMs: flags.timeout,
      profile: flags.profile === undefined ? undefined : loadProfile(flags.profile),
      range: flags.range,
      durationMs: flags.for,
      keepGoing: flags['keep-going'],
      path,
      earlier,
      partition,
    };
    const { scan, path: savedPath } = await this.attend((listeners) => runJob('scan', request, listeners));
    this.print(formatScan(scan, savedFacts(scan, savedPath)));
    if (scan.badBlocks.length > 0 || scan.failing) process.exitCode = ExitCode.checkFailed;
    if (mapPath !== undefined) writeAtomically(mapPath, ddrescueMap(scan));
    if (listPath !== undefined) writeAtomically(listPath, e2fsckList(scan, partition));
    return scan;
  }
}
