// A queue's files. Each step is one atomic create or rename that is safe to repeat, so processes
// share them with no lock, and one that dies leaves nothing to repair.
//
//   queued/COMMITMENT             waits for a root
//   batches/ROOT.json             a root's commitments; written once, and kept
//   sealed/ROOT                   the batch is not known to be anchored
//   sent/TIME.ROOT                it was anchored at that time, which may not be final
//   anchored/XX/COMMITMENT.ROOT   what was `queued/COMMITMENT`; XX is its first byte

import { readdir, rename, rm, writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { z } from 'zod'
import { type Hex, isHash } from '../core/bytes.js'
import { InputError } from '../core/errors.js'
import { MerkleTree } from '../core/merkle.js'
import { hash, parseJson, toJson } from '../core/wire.js'
import { readText } from '../files/text.js'
import { errorCode, makeFolder, replaceFile, syncFolder, unlessGone } from '../files/write.js'

export const MAX_BATCH = 4_096

const FORMAT = 'grantgate/anchor-batch'
const MAX_BATCH_BYTES = 1_000_000

const batchSchema = z.object({
  format: z.literal(FORMAT),
  version: z.literal(1, 'this release reads only version 1'),
  commitments: z.array(hash).min(1).max(MAX_BATCH),
})

export interface Batch {
  readonly tree: MerkleTree
  readonly commitments: readonly Hex[]
}

export class QueueFolder {
  readonly #base: string
  /** A batch's proofs tend to be asked for together. */
  #last: Batch | undefined

  constructor(folder: string, network: string) {
    this.#base = resolve(folder, 'v1', network.replace(':', '-'))
  }

  enqueue(commitment: Hex): Promise<void> {
    return this.#mark('queued', commitment)
  }

  async list(state: 'queued' | 'sealed'): Promise<Hex[]> {
    return (await this.#names(state)).filter(isHash)
  }

  async seal(commitments: readonly Hex[]): Promise<Batch> {
    const tree = new MerkleTree(commitments)
    const folder = await makeFolder(join(this.#base, 'batches'))
    const text = toJson({ format: FORMAT, version: 1, commitments })
    // Another process may be sealing the very same batch.
    await replaceFile(join(folder, `${tree.root}.json`), text)
    await syncFolder(folder)
    await this.#mark('sealed', tree.root)
    return { tree, commitments }
  }

  async batch(root: Hex): Promise<Batch> {
    if (this.#last?.tree.root === root) return this.#last
    const path = join(this.#base, 'batches', `${root}.json`)
    const text = await readText(path, MAX_BATCH_BYTES)
    const { commitments } = parseJson(batchSchema, text, `batch ${path}`)
    const tree = new MerkleTree(commitments)
    if (tree.root !== root) throw new InputError(`invalid batch ${path}: it has another root`)
    this.#last = { tree, commitments }
    return this.#last
  }

  /** Takes an anchored batch's commitments off the queue. */
  async settle({ tree: { root }, commitments }: Batch, time: number): Promise<void> {
    await this.#mark('sent', `${time}.${root}`)
    const shards = [...new Set(commitments.map(shardOf))].map((shard) => join(this.#base, shard))
    await Promise.all(shards.map(makeFolder))
    for (const commitment of commitments) {
      const anchored = join(this.#base, shardOf(commitment), `${commitment}.${root}`)
      await unlessGone(rename(join(this.#base, 'queued', commitment), anchored))
    }
    await Promise.all(shards.map(syncFolder))
    await rm(join(this.#base, 'sealed', root), { force: true })
  }

  /** The anchored root that holds a commitment. */
  async rootOf(commitment: Hex): Promise<Hex | undefined> {
    return (await this.#names(shardOf(commitment)))
      .filter((name) => name.startsWith(`${commitment}.`))
      .map((name) => name.slice(commitment.length + 1))
      .find(isHash)
  }

  async sent(): Promise<{ time: number; root: Hex }[]> {
    return (await this.#names('sent')).flatMap((name) => {
      const [time, root] = name.split('.')
      return isHash(root) ? [{ time: Number(time), root }] : []
    })
  }

  /** Stops watching a root, unless the chain now has it from another time than `time`. */
  async rechecked(root: Hex, time: number, timeNow: number): Promise<void> {
    if (timeNow !== time) await this.#mark('sent', `${timeNow}.${root}`)
    await rm(join(this.#base, 'sent', `${time}.${root}`), { force: true })
  }

  async #mark(state: string, name: string): Promise<void> {
    const folder = await makeFolder(join(this.#base, state))
    await writeFile(join(folder, name), '', { mode: 0o600 })
    await syncFolder(folder)
  }

  async #names(folder: string): Promise<string[]> {
    const path = join(this.#base, folder)
    const names = await unlessGone(readdir(path)).catch((error: unknown) => {
      throw new InputError(`cannot read the folder ${path}: ${errorCode(error)}`)
    })
    return names ?? []
  }
}

function shardOf(commitment: Hex): string {
  return join('anchored', commitment.slice(2, 4))
}
