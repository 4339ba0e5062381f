import type { Action, Chain, CreateOptions } from '../chain/chain.js'
import { chainHolding } from '../chain/gates.js'
import { checkGrantFile } from '../chain/grant-file.js'
import type { GrantFile } from '../core/grant-file.js'
import type { Policy } from '../core/policy.js'
import { draftGrant } from './draft.js'

/**
 * An owner, or a guardian, with a key. Each method resolves once the chain has confirmed it; those
 * that return a string return the transaction. `chain.prepare` gives the same as unsigned calls.
 *
 * @example
 * const owner = new Owner(chain, account)
 * const grant = await owner.create(parsePolicy(text))
 * await owner.revoke(grant.id)
 */
export class Owner<Signer> {
  readonly address: string
  readonly #signer: Signer

  constructor(
    readonly chain: Chain<Signer>,
    signer: Signer,
  ) {
    this.address = chain.addressOf(signer)
    this.#signer = signer
  }

  /**
   * Creates a grant and adds its budget to the gate's approval. To keep the payee list through a
   * crash, save the file from `draftGrant` first, and pass that.
   */
  create(grant: Policy | GrantFile, options?: CreateOptions): Promise<GrantFile> {
    return this.#create(grant, undefined, options)
  }

  /** Revokes `old` and creates a grant whose counters start at zero, in one transaction. */
  amend(old: string, grant: Policy | GrantFile, options?: CreateOptions): Promise<GrantFile> {
    return this.#create(grant, old, options)
  }

  /** Sets the ceiling that all of the owner's grants of this token share. Zero stops them all. */
  approve(
    token: string,
    amount: bigint,
    options?: Omit<CreateOptions, 'approve'>,
  ): Promise<string> {
    return this.#execute({ ...options, type: 'approve', token, amount })
  }

  pause(grant: string): Promise<string> {
    return this.#execute({ type: 'pause', grant })
  }

  resume(grant: string): Promise<string> {
    return this.#execute({ type: 'resume', grant })
  }

  /** Also holds the grants that are created before `resumeAll`. */
  pauseAll(): Promise<string> {
    return this.#execute({ type: 'pauseAll' })
  }

  /** A grant that was paused by itself stays paused. */
  resumeAll(): Promise<string> {
    return this.#execute({ type: 'resumeAll' })
  }

  revoke(grant: string): Promise<string> {
    return this.#execute({ type: 'revoke', grant })
  }

  /** EVM: returns a revoked or expired grant's pocket. Revoking does so too, unless the token refuses. */
  sweep(grant: string): Promise<string> {
    return this.#execute({ type: 'sweep', grant })
  }

  /** Solana: takes back most of a revoked or expired grant's rent, and leaves its tombstone. */
  reclaim(grant: string): Promise<string> {
    return this.#execute({ type: 'reclaim', grant })
  }

  async #create(
    grant: Policy | GrantFile,
    replaces?: string,
    options?: CreateOptions,
  ): Promise<GrantFile> {
    // Only the old grant's own gate can replace it in one transaction.
    const chain = replaces === undefined ? this.chain : await chainHolding(this.chain, replaces)
    const file = 'terms' in grant ? grant : await draftGrant(chain, this.address, grant)
    const action = { ...options, type: 'create', terms: file.terms, replaces } as const
    await checkGrantFile(chain, file).execute(this.#signer, action)
    return file
  }

  #execute(action: Action): Promise<string> {
    return this.chain.execute(this.#signer, action)
  }
}
