import { type PublicKey, SYSVAR_CLOCK_PUBKEY } from '@solana/web3.js'
import { Batcher } from '../chain/queue.js'
import { Recent } from '../chain/recent.js'
import type { Purse, Standing } from '../chain/relayer.js'
import { decodeGrantAccount, type GrantAccount, isOwnerPaused } from './accounts.js'
import { NO_FUNDS, type Reader } from './reader.js'
import { SlotClock } from './slots.js'
import { holdingOf } from './token.js'
import { publicKey } from './types.js'

/** Three accounts for each and the clock stay within a request's 100. */
const GRANTS_A_REQUEST = 33

/** What never changes of a grant. */
type Known = GrantAccount['keys'] & {
  readonly first: GrantAccount
  readonly address: PublicKey
  readonly owner: PublicKey
}

/** Reads many grants and their owners' funds in one request. */
export class Standings {
  readonly #known = new Recent<Known>()
  readonly #reads = new Batcher(GRANTS_A_REQUEST, (grants: Known[]) => this.#read(grants))

  constructor(private readonly reader: Reader) {}

  async read({ payer, token, grant }: Purse): Promise<Standing> {
    const known = grant === undefined ? undefined : await this.#keysOf(grant)
    return known ? this.#reads.add(known) : { funds: await this.reader.funds(payer, token) }
  }

  async #keysOf(id: string): Promise<Known | undefined> {
    const cached = this.#known.get(id)
    if (cached) return cached
    const stored = await this.reader.account(id)
    if (!stored.terms) return undefined
    const known = {
      ...stored.keys,
      first: stored,
      address: publicKey(id),
      owner: publicKey(stored.terms.owner),
    }
    return this.#known.set(id, known)
  }

  async #read(grants: Known[]): Promise<Standing[]> {
    const addresses = grants.flatMap(({ address, source, delegate }) => [address, source, delegate])
    const { accounts } = await this.reader.node.accounts([...addresses, SYSVAR_CLOCK_PUBKEY])
    const asOf = new SlotClock(accounts.at(-1) ?? null).time
    const gate = this.reader.gate.toBase58()
    return grants.map(({ first, token, owner, delegate }, index) => {
      const [own, source, delegateAccount] = accounts.slice(3 * index, 3 * index + 3)
      const stored = decodeGrantAccount(gate, first.id, own, first)
      return {
        funds: holdingOf(source, token, owner, delegate) ?? NO_FUNDS,
        grant: stored.terms && { ...stored, asOf, ownerPaused: isOwnerPaused(delegateAccount) },
      }
    })
  }
}
