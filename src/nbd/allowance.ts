/** Limits how many requests, and how many bytes, are held at once. Those who wait are served in turn. */
export class Allowance {
  private requests = 0;
  private bytes = 0;
  private readonly waiting: { sizeBytes: number; grant(): void }[] = [];

  constructor(
    private readonly maxRequests: number,
    private readonly maxBytes: number,
  ) {}

  /** Resolves with the function that gives the share back. */
  async take(sizeBytes: number): Promise<() => void> {
    await new Promise<void>((grant) => {
      this.waiting.push({ sizeBytes, grant });
      this.grantWhatFits();
    });
    return () => {
      this.requests--;
      this.bytes -= sizeBytes;
      this.grantWhatFits();
    };
  }

  private grantWhatFits(): void {
    for (let next = this.waiting[0]; next; next = this.waiting[0]) {
      if (this.requests >= this.maxRequests || this.bytes + next.sizeBytes > this.maxBytes) return;
      this.requests++;
      this.bytes += next.sizeBytes;
      this.waiting.shift();
      next.grant();
    }
  }
}
