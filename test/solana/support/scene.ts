import { assert, onTestFinished } from 'vitest'
import {
  type Action,
  type Agent,
  draftGrant,
  type Payment,
  type Policy,
} from '../../../client/index.js'
import type { SolanaSigner } from '../../../client/solana/index.js'
import type { Funding } from '../../../localnet/backend.js'
import type { Localnet } from '../../../localnet/index.js'
import { startSolana } from '../../../localnet/solana/backend.js'
import type { Program } from '../../../localnet/solana/programs.js'
import { newParties, USDC } from '../../support/localnet.js'
import { type Address, key, pda, sha256 } from './basics.js'
import { newMultisig } from './multisig.js'
import { newSender } from './sender.js'
import { tokenTools } from './tokens.js'

export type Scene = Awaited<ReturnType<typeof newScene>>

/** New parties, with the means to send raw transactions in their names. */
export async function newScene({ solana: local }: Localnet) {
  const parties = await newParties(local)
  const { chain, keys } = parties
  const sender = newSender(local, Object.values(keys))

  const instruction = async (actor: string, action: Action, payer?: string) => {
    const [only, ...more] = await chain.prepare(actor, action, { payer })
    assert(only && more.length === 0, 'the action is not one instruction')
    return only
  }

  /** A grant's file and its `create`, not yet sent. */
  const draft = async (
    changes?: Partial<Policy>,
    { owner = keys.owner.address, payer = owner }: { owner?: string; payer?: string } = {},
  ) => {
    const file = await draftGrant(chain, owner, await parties.policy(changes))
    return { file, create: await instruction(owner, { type: 'create', terms: file.terms }, payer) }
  }

  const request = (amount = USDC) => ({ payee: keys.payee.address, amount })
  const payInstruction = async (agent: Agent<SolanaSigner>, payment: Partial<Payment> = {}) =>
    instruction(agent.grant.terms.agent, {
      type: 'pay',
      payments: [{ ...(await agent.payment({ ...request(), ...payment })), ...payment }],
    })

  return {
    ...parties,
    ...sender,
    ...tokenTools(sender, {
      usdc: local.usdc.address,
      owner: keys.owner.address,
      payee: keys.payee.address,
    }),
    usdc: local.usdc,
    instruction,
    draft,
    request,
    payInstruction,
    newMultisig: (funding?: Funding) => newMultisig(local, sender, funding),
    grantAddressOf: (terms: Uint8Array) => pda(chain.gate, 'grant', sha256(terms)),
    delegateOf: (owner: Address) => pda(chain.gate, 'delegate', key(owner)),
  }
}

export type ForgeableScene = Awaited<ReturnType<typeof newForgeableScene>>

/** A scene on a node of its own, with accounts that the test may overwrite. */
export async function newForgeableScene(net: Localnet, programs: Program[] = []) {
  const { now } = net.clock
  const { node, ...backend } = await startSolana(
    { host: '127.0.0.1', port: 0, frozen: true, now },
    programs,
  )
  onTestFinished(backend.close)
  await backend.fund(net.solana.keys.guardian.address, { gas: true })

  type Stored = Parameters<typeof node.svm.setAccount>[0]
  const read = (address: Address) => {
    const account = node.svm.getAccount(`${address}` as Stored['address'])
    assert(account.exists)
    return { ...account, data: Buffer.from(account.data) }
  }
  const write = (address: Address, account: Stored, program: Address = account.programAddress) =>
    node.svm.setAccount({
      ...account,
      address: `${address}` as Stored['address'],
      programAddress: `${program}` as Stored['address'],
    })
  return { ...(await newScene({ ...net, solana: { ...net.solana, ...backend } })), read, write }
}
