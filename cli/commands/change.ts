import type { CreateOptions } from '../../client/chain/chain.js'
import { isRefusal } from '../../client/chain/refusals.js'
import { tokenOf } from '../../client/chain/token.js'
import { InputError } from '../../client/core/errors.js'
import { familyOf, largestAmount } from '../../client/core/family.js'
import { formatAmount } from '../../client/core/money.js'
import { type ActorOptions, actorOf, ownChain, printDone } from '../actor.js'
import { chainOf, loadKey, readAmount, readGrantArgument } from '../inputs.js'
import { print } from '../output.js'
import { warnOfPocket } from './pocket.js'
import { grantsOf } from './read.js'

export async function approve(
  argument: string,
  text: string | undefined,
  options: ActorOptions & CreateOptions,
): Promise<void> {
  const named = await readGrantArgument(argument)
  const chain = await chainOf(named, options)
  const actor = await actorOf(chain, options)
  const terms = (await chain.grant(named.id)).terms ?? named.file?.terms
  if (!terms)
    throw new InputError('the grant was reclaimed: name its file, or another grant of the token')
  if (terms.owner !== actor.address)
    throw new InputError(`the grant's owner is ${terms.owner}, not ${actor.address}`)
  const token = await tokenOf(chain, terms.token, named.file)

  const needed = async (): Promise<bigint> => {
    const sum = (await grantsOf(chain, terms.owner))
      .filter(
        (grant) =>
          grant.terms.token === token.address && !grant.revokedAt && grant.asOf < grant.terms.end,
      )
      .reduce((total, grant) => total + grant.terms.budget - grant.spent, 0n)
    const most = largestAmount(familyOf(chain.network))
    return sum < most ? sum : most
  }
  const amount = text === undefined ? await needed() : readAmount(text, token)
  const { displace, allowUpgradeable } = options
  await actor.act(
    { type: 'approve', token: token.address, amount, displace, allowUpgradeable },
    {
      data: { token: token.address, approval: amount },
      text: `The gate may move ${formatAmount(amount, token)}, across all of your grants`,
    },
  )
}

export async function setPaused(
  type: 'pause' | 'resume',
  argument: string | undefined,
  options: ActorOptions & { all?: boolean },
): Promise<void> {
  const verb = type === 'pause' ? 'Paused' : 'Resumed'
  const paused = type === 'pause'
  if ((argument === undefined) === !options.all)
    throw new InputError('name one grant, or pass --all')
  if (argument === undefined) {
    const chain = await ownChain(options)
    const actor = await actorOf(chain, options)
    const owner = actor.address
    // A guardian's key would succeed here and hold nothing. A node that cannot list must not stop a pause.
    const owned = await chain.grantsOf(owner).catch(() => undefined)
    if (owned?.length === 0) {
      const doubt = `${owner} owns no grants on ${chain.network}: --all takes the owner's key`
      // An owner whose grants were all reclaimed must still be able to lift the pause.
      if (paused) throw new InputError(doubt)
      console.error(`warning: ${doubt}`)
    }
    return actor.act(
      { type: `${type}All` },
      { data: { owner, paused }, text: `${verb} all grants of ${owner}` },
    )
  }
  const named = await readGrantArgument(argument)
  const chain = await chainOf(named, options)
  const actor = await actorOf(chain, options)
  const grant = await chain.grant(named.id)
  const held =
    !paused && grant.terms && grant.ownerPaused ? ', but `pause --all` still holds it' : ''
  await actor.act(
    { type, grant: grant.id },
    { data: { grant: grant.id, paused }, text: `${verb} grant ${grant.id}${held}` },
  )
}

export async function revoke(
  argument: string,
  options: ActorOptions & { relayer?: string },
): Promise<void> {
  const named = await readGrantArgument(argument)
  const grant = named.id
  const chain = await chainOf(named, options)
  const summary = { data: { grant, revoked: true }, text: `Revoked grant ${grant}` }
  try {
    if (options.relayer === undefined) {
      await (await actorOf(chain, options)).act({ type: 'revoke', grant }, summary)
    } else {
      const signerOf = async (path?: string): Promise<unknown> =>
        chain.signerOf((await loadKey(path, named.family)).secret)
      const relayer = chain.relayer(await signerOf(options.relayer))
      const signed = await chain.signRevocation(await signerOf(options.key), grant, {
        feePayer: relayer.address,
      })
      printDone(options, summary, await relayer.revoke(signed))
    }
  } catch (error) {
    if (isRefusal(error, 'NoGas') && !options.relayer)
      console.error('With --relayer FILE, another key pays the fee.')
    // The grant is dead, which is what was asked for.
    if (!isRefusal(error, 'AlreadyRevoked') && !isRefusal(error, 'AlreadyReclaimed')) throw error
    print(options, summary.data, `Grant ${grant} had already ended`)
  }
  if (options.unsigned === undefined) await warnOfPocket(chain, grant)
}

export async function reclaim(argument: string, options: ActorOptions): Promise<void> {
  const named = await readGrantArgument(argument)
  const grant = named.id
  const actor = await actorOf(await chainOf(named, options), options)
  await actor.act(
    { type: 'reclaim', grant },
    { data: { grant }, text: `Reclaimed the rent of grant ${grant}` },
  )
}
