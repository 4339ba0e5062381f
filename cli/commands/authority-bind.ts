import { InputError } from '../../client/core/errors.js'
import { familyOf } from '../../client/core/family.js'
import { readText } from '../../client/files/text.js'
import { draftBoundGrant } from '../../client/mpcp/binding.js'
import { parseGrant } from '../../client/mpcp/wallet/grant.js'
import { actorOf } from '../actor.js'
import { openChain } from '../inputs.js'
import { print } from '../output.js'
import { renderPolicy } from '../render.js'
import { type SendOptions, sendGrant } from './create.js'

const MAX_BYTES = 256 * 1024

interface Options extends SendOptions {
  readonly grantKey: string
  readonly dryRun?: boolean
}

export async function bind(path: string, options: Options): Promise<void> {
  const trust = { grantKey: await readText(options.grantKey, MAX_BYTES) }
  const { signed, gate } = parseGrant(await readText(path, MAX_BYTES), trust)
  if (!gate) throw new InputError(`${path} names no gate: ask the authority for a grant with one`)
  const chain = await openChain(familyOf(gate.network).name, options, gate.network)
  const file = await draftBoundGrant(chain, signed, trust)
  const { terms, token, payees } = file
  const text = renderPolicy({ ...terms, token, payees }, terms.owner)
  if (options.dryRun) return print(options, file, text)

  const actor = await actorOf(chain, options)
  if (actor.address !== terms.owner) {
    throw new InputError(`the grant's owner is ${terms.owner}, not ${actor.address}`)
  }
  await sendGrant(chain, actor, file, text, options)
}
