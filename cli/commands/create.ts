import { rm } from 'node:fs/promises'
import type { Chain, CreateOptions } from '../../client/chain/chain.js'
import { chainHolding } from '../../client/chain/gates.js'
import { validationOf } from '../../client/core/conditions.js'
import { InputError, NotFoundError, RefusedError } from '../../client/core/errors.js'
import { familyOf } from '../../client/core/family.js'
import { formatGrantFile, type GrantFile } from '../../client/core/grant-file.js'
import { readText } from '../../client/files/text.js'
import { createFile } from '../../client/files/write.js'
import { draftGrant } from '../../client/owner/draft.js'
import { MAX_POLICY_BYTES, parsePolicy } from '../../client/policy/parse.js'
import { type Actor, type ActorOptions, actorOf } from '../actor.js'
import { openChain, readGrantArgument } from '../inputs.js'
import { print } from '../output.js'
import { renderPolicy } from '../render.js'
import { warnOfPocket } from './pocket.js'

export interface SendOptions extends ActorOptions, CreateOptions {
  readonly out?: string
  readonly replaces?: string
}

interface Options extends SendOptions {
  readonly dryRun?: boolean
}

export async function create(path: string, options: Options): Promise<void> {
  const text = await readText(path, MAX_POLICY_BYTES)
  const understood = parsePolicy(text, { name: path })
  if (options.dryRun) return print(options, understood, renderPolicy(understood))

  const { network } = understood
  const replaces =
    options.replaces === undefined ? undefined : (await readGrantArgument(options.replaces)).id
  const opened = await openChain(familyOf(network).name, options, network)
  const chain = replaces === undefined ? opened : await chainHolding(opened, replaces)
  const actor = await actorOf(chain, options)
  // Durations count from the chain's time, not from this machine's.
  const policy = parsePolicy(text, { name: path, now: await chain.now() })
  const file = await draftGrant(chain, actor.address, policy)
  const description = renderPolicy(policy, actor.address)
  await sendGrant(chain, actor, file, description, { ...options, replaces })
}

/** Writes a drafted grant's file, and creates the grant. `options.replaces` is an id. */
export async function sendGrant(
  chain: Chain,
  actor: Actor,
  file: GrantFile,
  description: string,
  options: SendOptions,
): Promise<void> {
  const { balance } = await chain.funds(actor.address, file.token.address)
  if (balance === 0n)
    console.error(`warning: the owner ${actor.address} holds no ${file.token.symbol}`)

  const validation = validationOf(file.terms)
  if (validation && !(await chain.registry.namespace(validation.capability))) {
    console.error(
      'warning: the capability is not registered, so nobody can attest to it yet: check its spelling',
    )
  }

  // The file comes first: the chain keeps only the root of its payee list.
  const out = options.out ?? `${file.id.slice(0, 10)}.grant.json`
  await createFile(out, formatGrantFile(file))
  const { replaces, approve, displace, allowUpgradeable } = options
  try {
    await actor.act(
      { type: 'create', terms: file.terms, replaces, approve, displace, allowUpgradeable },
      {
        data: { grant: file.id, file: out, terms: file.terms, replaces },
        text: `${description}\n\nCreated grant ${file.id}${replaces ? ` in place of ${replaces}` : ''}\nGive the agent ${out}`,
      },
    )
  } catch (error) {
    const refused = [InputError, NotFoundError, RefusedError].some((kind) => error instanceof kind)
    const absent =
      refused &&
      (await chain.grant(file.id).catch((cause: unknown) => cause)) instanceof NotFoundError
    if (absent) await rm(out)
    else
      console.error(
        `${out} is kept, because the grant may still be created: see \`grantgate grant show\``,
      )
    throw error
  }
  if (replaces && options.unsigned === undefined) await warnOfPocket(chain, replaces)
}
