import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'

const CLI = fileURLToPath(new URL('../../cli/main.ts', import.meta.url))

/** `grantgate facilitator`, in a process of its own. */
export class Instance {
  /** Missing while it is down. */
  url?: string
  #child?: ChildProcess

  constructor(
    private readonly config: string,
    private readonly database: string,
  ) {}

  /** @param tries Lost calls can fail a start, which a supervisor would then repeat. */
  async start(tries = 3): Promise<void> {
    const child = spawn(
      process.execPath,
      ['--import', 'tsx', CLI, 'facilitator', this.config, '--port', '0'],
      {
        env: { ...process.env, GRANTGATE_DATABASE: this.database },
        stdio: ['ignore', 'pipe', 'inherit'],
      },
    )
    this.#child = child
    const [line] = await Promise.race([
      once(createInterface(child.stdout), 'line'),
      once(child, 'exit'),
    ])
    if (typeof line === 'string') this.url = (JSON.parse(line) as { url: string }).url
    else if (tries > 1) await this.start(tries - 1)
    else throw new Error('the facilitator did not start')
  }

  async kill(): Promise<void> {
    const child = this.#child
    this.url = undefined
    if (child?.kill('SIGKILL')) await once(child, 'exit')
  }
}
