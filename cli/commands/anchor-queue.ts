import { once } from 'node:events'
import { commitIntent, commitPolicy } from '../../client/anchoring/commit.js'
import { type AnchoredBatch, AnchorQueue } from '../../client/anchoring/queue.js'
import { openCommitment } from '../../client/audit/commitment/document.js'
import {
  type CommitmentFile,
  commitmentOf,
  parseCommitment,
  type SubmitMode,
} from '../../client/audit/commitment/format.js'
import type { Inclusion } from '../../client/audit/inclusion.js'
import { checkWhole } from '../../client/chain/registry.js'
import type { Hex } from '../../client/core/bytes.js'
import { InputError, NotFoundError, RefusedError } from '../../client/core/errors.js'
import { DAY, formatTime } from '../../client/core/time.js'
import { toJson } from '../../client/core/wire.js'
import { stateFolder } from '../../client/files/state.js'
import { readText } from '../../client/files/text.js'
import { createFile, replaceFile } from '../../client/files/write.js'
import { type AnchorOptions, namedChain, partyOf, readHash, readObject } from '../anchoring.js'
import { plain, print, reportFailure } from '../output.js'

const MAX_KEY_BYTES = 1_024

interface Options extends AnchorOptions {
  readonly queue?: string
  readonly documentKey?: string
}

async function openQueue(options: Options, { sends }: { sends: boolean }): Promise<AnchorQueue> {
  const folder = options.queue || stateFolder('anchors')
  const party = sends ? await partyOf(options) : { chain: await namedChain(options) }
  return new AnchorQueue({ folder, ...party })
}

async function readDocumentKey({ documentKey }: Options): Promise<string | undefined> {
  return documentKey === undefined ? undefined : readText(documentKey, MAX_KEY_BYTES)
}

async function readCommitment(given: string): Promise<{ commitment: Hex; file?: CommitmentFile }> {
  if (/^(?:0x[0-9a-f]*|[0-9a-f]{64})$/i.test(given)) return { commitment: readHash(given) }
  const { file } = parseCommitment(await readObject(given))
  return { commitment: commitmentOf(file), file }
}

const fileText = (file: CommitmentFile): string => `${toJson(file, 2)}\n`

const under = ({ root, network }: Inclusion): string => `under root ${root} on ${network}`

export async function commit(
  subject: 'policy' | 'intent',
  path: string,
  options: Options & { out: string; mode: SubmitMode; later?: boolean },
): Promise<void> {
  const { out, mode, later } = options
  if ((mode === 'encrypted') !== (options.documentKey !== undefined)) {
    throw new InputError('--mode encrypted and --document-key go together')
  }
  const make = subject === 'policy' ? commitPolicy : commitIntent
  const key = await readDocumentKey(options)
  const file = await make(await readObject(path), { submitMode: mode, key })
  const commitment = commitmentOf(file)
  const queue = await openQueue(options, { sends: !later })
  // The file comes first: nothing could make an anchored commitment's message again.
  await createFile(out, fileText(file), 0o600)
  await queue.add(commitment)
  const next = `\`grantgate anchor flush\`, then \`grantgate anchor proof ${out}\``
  if (later) return print(options, { commitment, file: out }, `Queued ${commitment}\nRun ${next}`)
  const inclusion = await queue.anchor(commitment).catch((error: unknown) => {
    console.error(`${out} is written and stays queued: run ${next}`)
    throw error
  })
  await replaceFile(out, fileText({ ...file, inclusion }))
  const text = `Anchored ${commitment} ${under(inclusion)}\nWrote ${out}`
  print(options, { commitment, file: out, inclusion }, text)
}

export async function add(given: string[], options: Options): Promise<void> {
  const commitments: Hex[] = []
  for (const each of given) commitments.push((await readCommitment(each)).commitment)
  const queue = await openQueue(options, { sends: false })
  for (const commitment of commitments) await queue.add(commitment)
  const pending = (await queue.pending()).length
  print(options, { commitments, pending }, `Waiting for a root: ${pending}`)
}

function describe({ root, size, time, block }: AnchoredBatch): string {
  const held = size === 1 ? '1 commitment' : `${size} commitments`
  return `Anchored ${held} under root ${root} at ${formatTime(time)}, in block ${block}`
}

export async function flush(options: Options & { every?: number }): Promise<void> {
  const queue = await openQueue(options, { sends: true })
  if (options.every === undefined) {
    const batches = await queue.flush()
    return print(options, batches, batches.map(describe).join('\n') || 'Nothing is queued')
  }
  const stopped = Promise.race(['SIGINT', 'SIGTERM'].map((signal) => once(process, signal)))
  const stop = queue.start({
    intervalMs: checkWhole(options.every, 1, DAY, '--every') * 1000,
    onBatch: (batch) => console.log(options.json ? toJson(batch) : describe(batch)),
    onError: (error) => reportFailure(error, false),
  })
  await stopped
  await stop()
}

export async function proof(given: string, options: Options): Promise<void> {
  const { commitment, file } = await readCommitment(given)
  const queue = await openQueue(options, { sends: false })
  const inclusion = await queue.inclusion(commitment)
  if (!inclusion) {
    throw (await queue.pending()).includes(commitment)
      ? new RefusedError('NotAnchored', `${commitment} is queued: run \`grantgate anchor flush\``)
      : new NotFoundError(`${commitment} is not in this queue: \`grantgate anchor add\` queues it`)
  }
  if (!file) return print(options, inclusion, toJson(inclusion, 2))
  if (file.inclusion && toJson(file.inclusion) !== toJson(inclusion)) {
    throw new InputError(`${given} already has another proof, which is never overwritten`)
  }
  await replaceFile(given, fileText({ ...file, inclusion }))
  print(options, inclusion, `Wrote the proof to ${given}: it is ${under(inclusion)}`)
}

export async function open(path: string, options: Options): Promise<void> {
  const document = await openCommitment(await readObject(path), await readDocumentKey(options))
  print(options, document, toJson(document, 2).split('\n').map(plain).join('\n'))
}
