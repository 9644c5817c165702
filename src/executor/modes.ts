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
import { tailFirst } from './techniques/tail-first.js';
import { urgentSlack } from './techniques/urgent-slack.js';
import { NEEDED_FOR_BOUND, waitBound } from './techniques/wait-bound.js';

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
    'tail-first': tailFirst,
  },
};

/** The techniques of one executor, and the tactics that those not resting add up to. */
export class Repertoire {
  tactics: Tactics;
  readonly resting = new Set<TechniqueName>();
  private readonly techniques = new Map<TechniqueName, Technique>();
  private readonly bound: Technique[];

  constructor({ mode = 'auto', without = [], maxWaitMs }: ExecutorSettings, state: DriveState) {
    for (const [name, create] of Object.entries(TECHNIQUES_OF[mode]) as [TechniqueName, TechniqueFactory][]) {
      if (!without.includes(name)) this.techniques.set(name, create(state));
    }
    this.bound = maxWaitMs === undefined ? [] : [waitBound(maxWaitMs)];
    this.tactics = this.combined();
  }

  mayRest(name: TechniqueName): boolean {
    return this.isInUse(name) && !(this.bound.length > 0 && NEEDED_FOR_BOUND.includes(name));
  }

  rest(name: TechniqueName): void {
    this.resting.add(name);
    this.tactics = this.combined();
  }

  /** False while a technique that it needs is resting, since that one has to be tried first, and alone. */
  resume(name: TechniqueName): boolean {
    if (!this.hasNeeds(name)) return false;
    this.resting.delete(name);
    this.tactics = this.combined();
    return true;
  }

  private isInUse(name: TechniqueName): boolean {
    return this.techniques.has(name) && !this.resting.has(name) && this.hasNeeds(name);
  }

  private hasNeeds(name: TechniqueName): boolean {
    const needs = this.techniques.get(name)?.needs;
    return needs === undefined || this.isInUse(needs);
  }

  private combined(): Tactics {
    const inUse = [...this.techniques].filter(([name]) => this.isInUse(name));
    return combine([...inUse.map(([, technique]) => technique), ...this.bound]);
  }
}
