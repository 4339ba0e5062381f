import type { Chain } from '../../client/chain/chain.js'
import { tokenOf } from '../../client/chain/token.js'
import { familyOf } from '../../client/core/family.js'
import { formatAmount } from '../../client/core/money.js'
import { type ActorOptions, actorOf } from '../actor.js'
import { chainOf, readGrantArgument } from '../inputs.js'
import { print } from '../output.js'

function hasPockets({ network }: Chain): boolean {
  return familyOf(network).floatKind === 'top-up'
}

/** What a grant's pocket holds, for people, unless that is nothing. */
async function contentOf(chain: Chain, grant: string): Promise<string | undefined> {
  const terms = hasPockets(chain) ? (await chain.grant(grant)).terms : undefined
  if (!terms) return undefined
  const { balance } = await chain.funds(grant, terms.token)
  return balance > 0n ? formatAmount(balance, await tokenOf(chain, terms.token)) : undefined
}

/** A revocation stands even if its sweep fails, or the node does afterwards. */
export async function warnOfPocket(chain: Chain, grant: string): Promise<void> {
  const left = await contentOf(chain, grant).catch(() => undefined)
  if (left) console.error(`warning: its pocket still holds ${left}: run grant sweep ${grant}`)
}

export async function sweep(argument: string, options: ActorOptions): Promise<void> {
  const named = await readGrantArgument(argument)
  const grant = named.id
  const chain = await chainOf(named, options)
  const content = await contentOf(chain, grant)
  if (hasPockets(chain) && !content)
    return print(options, { grant }, `The pocket of grant ${grant} is empty`)
  const actor = await actorOf(chain, options)
  await actor.act(
    { type: 'sweep', grant },
    { data: { grant }, text: `Returned ${content} from the pocket of grant ${grant}` },
  )
}
