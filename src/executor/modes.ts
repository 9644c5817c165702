import type { DriveState } from './drive-state/state.js';
import type { ExecutorSettings, Mode, TechniqueName } from './settings.js';
import { combine, type Tactics, type Technique, type TechniqueFactory } from './tactics.js';
import { adaptiveMargin } from './techniques/adaptive-margin.js';
import { measuredChunking, paperChunking } from './techniques/chunking.js';
import { jitSeek, paperJitSeek } from './techniques/jit-seek.js';
import { pacing } from './techniques/pacing.js';
import { prefetch } from './techniques/prefetch.js';
import { splittingByEffect, splittingOverHalfStroke } from './techniques/seek-splitting.js';
import { shortFirstRead } from './techniques/short-first-read.js';
import { urgentSlack } from './techniques/urgent-slack.js';
import { waitBound } from './techniques/wait-bound.js';

/** A mode is a list of techniques. Each builds on those above it. */
export const TECHNIQUES_OF: Record<Mode, Partial<Record<TechniqueName, TechniqueFactory>>> = {
  plain: {},
  chunk: { chunking: paperChunking },
  paper: { chunking: paperChunking, jit: paperJitSeek, splitting: splittingOverHalfStroke },
  auto: {
    chunking: measuredChunking,
    pacing,
    'short-first-read': shortFirstRead,
    'adaptive-margin': adaptiveMargin,
    prefetch,
    jit: jitSeek,
    splitting: splittingByEffect,
    'urgent-slack': urgentSlack,
  },
};

/** The techniques of one executor, and the tactics that they add up to. */
export class Repertoire {
  tactics: Tactics;
  private readonly techniques = new Map<string, Technique>();

  constructor({ mode = 'auto', without = [], maxWaitMs }: ExecutorSettings, state: DriveState) {
    const leftOut = new Set<string | undefined>(without);
    for (const [name, create] of Object.entries(TECHNIQUES_OF[mode])) {
      const technique = create(state);
      if (!leftOut.has(name) && !leftOut.has(technique.needs)) this.techniques.set(name, technique);
    }
    if (maxWaitMs !== undefined) this.techniques.set('wait-bound', waitBound(maxWaitMs));
    this.tactics = combine(this.techniques.values());
  }
}
