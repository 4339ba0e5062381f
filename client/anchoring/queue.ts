import type { Inclusion } from '../audit/inclusion.js'
import type { Chain } from '../chain/chain.js'
import { Batcher } from '../chain/queue.js'
import { checkHash, checkWhole } from '../chain/registry.js'
import type { Hex } from '../core/bytes.js'
import { InputError, NotFoundError } from '../core/errors.js'
import type { Anchoring } from '../core/facts.js'
import { type Batch, MAX_BATCH, QueueFolder } from './folder.js'

/** Seconds after which a root is looked up once more, in case a reorganisation dropped it. */
const RECHECK_AFTER = 30 * 60

export interface AnchorQueueOptions<Signer> {
  /** Holds the queue and every proof. The processes of one machine can share it. */
  readonly folder: string
  readonly chain: Pick<Chain<Signer>, 'network' | 'anchors' | 'now'>
  /** Pays for the roots. Without it the queue takes commitments and gives proofs, but sends nothing. */
  readonly signer?: Signer
}

export interface AnchoredBatch extends Anchoring {
  readonly root: Hex
  /** How many commitments it holds. */
  readonly size: number
}

/** Batches commitments into anchored roots. A crash at any point loses none that `add` accepted. */
export class AnchorQueue<Signer = unknown> {
  readonly #options: AnchorQueueOptions<Signer>
  readonly #folder: QueueFolder
  /** Calls that arrive during a flush share the next one. */
  readonly #flushes = new Batcher<undefined, AnchoredBatch[]>(Infinity, async (calls) => {
    const batches = await this.#flush()
    return calls.map(() => batches)
  })

  constructor(options: AnchorQueueOptions<Signer>) {
    this.#options = options
    this.#folder = new QueueFolder(options.folder, options.chain.network)
  }

  /** Resolves once the commitment is on disk. It asks no node, and a repeat changes nothing. */
  async add(commitment: Hex): Promise<void> {
    const checked = checkHash(commitment)
    if (!(await this.#folder.rootOf(checked))) await this.#folder.enqueue(checked)
  }

  /** The commitments that wait for a root. */
  pending(): Promise<Hex[]> {
    return this.#folder.list('queued')
  }

  /** Anchors all that is queued, 4,096 commitments a root. After a failure the rest stay queued. */
  flush(): Promise<AnchoredBatch[]> {
    return this.#flushes.add(undefined)
  }

  /** A commitment's proof, at any time after its root was anchored. It asks no node. */
  async inclusion(commitment: Hex): Promise<Inclusion | undefined> {
    const checked = checkHash(commitment)
    const root = await this.#folder.rootOf(checked)
    if (!root) return undefined
    const { tree } = await this.#folder.batch(root)
    return { network: this.#options.chain.network, root, proof: tree.proof(checked) }
  }

  /** `add`, `flush` and `inclusion` in one. */
  async anchor(commitment: Hex): Promise<Inclusion> {
    await this.add(commitment)
    await this.flush()
    const inclusion = await this.inclusion(commitment)
    if (!inclusion) throw new NotFoundError(`${commitment} was taken out of the queue's folder`)
    return inclusion
  }

  /**
   * Flushes now, and again `intervalMs` after each flush ends.
   *
   * @returns A function that stops it, and waits for a flush under way.
   */
  start(options: {
    /** 10,000 by default. */
    readonly intervalMs?: number
    readonly onBatch?: (batch: AnchoredBatch) => void
    /** The next flush tries again. */
    readonly onError: (error: unknown) => void
  }): () => Promise<void> {
    const intervalMs = checkWhole(options.intervalMs ?? 10_000, 1, 2 ** 31 - 1, 'intervalMs')
    this.#signer()
    let stopped = false
    let timer: NodeJS.Timeout | undefined
    const round = async (): Promise<void> => {
      try {
        for (const batch of await this.flush()) options.onBatch?.(batch)
      } catch (error) {
        options.onError(error)
      }
      if (stopped) return
      timer = setTimeout(() => {
        running = round()
      }, intervalMs)
    }
    let running = round()
    return () => {
      stopped = true
      clearTimeout(timer)
      return running
    }
  }

  async #flush(): Promise<AnchoredBatch[]> {
    this.#signer()
    const done: AnchoredBatch[] = []
    // A batch that a crash left behind may be on the chain already, and then keeps that time.
    for (const root of await this.#folder.list('sealed')) {
      done.push(await this.#send(await this.#folder.batch(root)))
    }
    const queued = await this.pending()
    while (queued.length > 0) {
      done.push(await this.#send(await this.#folder.seal(queued.splice(0, MAX_BATCH))))
    }
    await this.#recheck()
    return done
  }

  async #send(batch: Batch): Promise<AnchoredBatch> {
    const { root } = batch.tree
    const anchoring = await this.#options.chain.anchors.anchor(this.#signer(), root)
    await this.#folder.settle(batch, anchoring.time)
    return { root, size: batch.commitments.length, ...anchoring }
  }

  /** A proof names only its root, so anchoring a dropped root again makes its proofs good again. */
  async #recheck(): Promise<void> {
    const { chain } = this.#options
    const sent = await this.#folder.sent()
    if (sent.length === 0) return
    const now = await chain.now()
    for (const { root, time } of sent) {
      if (now < time + RECHECK_AFTER) continue
      const anchoring = await chain.anchors.anchor(this.#signer(), root)
      await this.#folder.rechecked(root, time, anchoring.time)
    }
  }

  #signer(): Signer {
    const { signer } = this.#options
    if (signer === undefined) throw new InputError('this queue has no signer to anchor with')
    return signer
  }
}
