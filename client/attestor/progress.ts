import { readFile } from 'node:fs/promises'
import { z } from 'zod'
import { InputError } from '../core/errors.js'
import { hash, parseJson, toJson } from '../core/wire.js'
import { errorCode, replaceFile } from '../files/write.js'

const FORMAT = 'grantgate/watcher'

const handledSchema = z.object({
  deadline: z.int(),
  /** A verdict that is not known to be on chain yet. */
  unsent: z
    .object({
      claimHash: hash,
      claimUriHash: hash,
      expiresAt: z.int(),
      /** Stands for the attestation as it was when the request was handed over. */
      basis: z.string(),
    })
    .optional(),
})

const schema = z.object({
  format: z.literal(FORMAT),
  version: z.literal(1, 'this release reads only version 1'),
  watcher: z.string(),
  handled: z.record(z.string(), handledSchema),
})

export type Handled = z.output<typeof handledSchema>

/** The requests that a watcher has handed over, in a file that is replaced whole or not at all. */
export class Progress {
  private constructor(
    private readonly path: string,
    private readonly watcher: string,
    readonly handled: Map<string, Handled>,
  ) {}

  /** @param watcher Names the network and attestor, so that no other takes this file for its own. */
  static async open(path: string, watcher: string): Promise<Progress> {
    const text = await readFile(path, 'utf8').catch((error: unknown) => {
      if (errorCode(error) === 'ENOENT') return undefined
      throw new InputError(`cannot read ${path}: ${errorCode(error)}`)
    })
    const stored = text === undefined ? undefined : parseJson(schema, text, `watcher state ${path}`)
    if (stored && stored.watcher !== watcher) {
      throw new InputError(`${path} belongs to the watcher of ${stored.watcher}`)
    }
    const progress = new Progress(path, watcher, new Map(Object.entries(stored?.handled ?? {})))
    await progress.save().catch((error: unknown) => {
      throw new InputError(`cannot write ${path}: ${errorCode(error)}`)
    })
    return progress
  }

  save(): Promise<void> {
    const { watcher, handled } = this
    return replaceFile(
      this.path,
      toJson({ format: FORMAT, version: 1, watcher, handled: Object.fromEntries(handled) }),
    )
  }
}
