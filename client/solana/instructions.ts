// Actions as instructions.

import { type PublicKey, SystemProgram, type TransactionInstruction } from '@solana/web3.js'
import type { Action } from '../chain/chain.js'
import { denyReclaimed } from '../chain/explain.js'
import { canonicalPayment, checkAmount } from '../chain/payment.js'
import { refusal } from '../chain/refusals.js'
import { isRegistryAction } from '../chain/registry.js'
import { validationOf } from '../core/conditions.js'
import { DeniedError } from '../core/denied.js'
import { InputError, NotFoundError, RefusedError } from '../core/errors.js'
import type { Payment } from '../core/grant.js'
import { encodeTerms } from '../core/terms-codec.js'
import type { GrantAccount } from './accounts.js'
import { isFinal } from './final.js'
import {
  delegateAddress,
  encodePayment,
  gateIdl,
  grantAddress,
  reputationAddress,
} from './program.js'
import type { Reader } from './reader.js'
import { registryInstruction } from './registry-instructions.js'
import { ratingInstruction } from './reputation.js'
import {
  approveInstruction,
  associatedAccount,
  demandPayable,
  type Holding,
  holdingOf,
  type Mint,
  openAccountInstruction,
  readMint,
} from './token.js'
import { publicKey } from './types.js'

const APPROVAL = { add: 0, displace: 1, skip: 2 } as const

type Of<Type extends Action['type']> = Extract<Action, { type: Type }>

export class Instructions {
  constructor(private readonly reader: Reader) {}

  async of(actor: PublicKey, action: Action, payer: PublicKey): Promise<TransactionInstruction[]> {
    const { gate } = this.reader
    if (isRegistryAction(action))
      return [await registryInstruction(this.reader, actor, action, payer)]
    switch (action.type) {
      case 'feedback':
      case 'dispute':
        return [await ratingInstruction(this.reader.node, gate, actor, action)]
      case 'create': {
        const revoke =
          action.replaces === undefined ? [] : [await this.#revokeOwn(actor, action.replaces)]
        return [...revoke, ...(await this.#create(actor, action, payer))]
      }
      case 'approve':
        return [await this.#approve(actor, action)]
      case 'pause':
      case 'resume': {
        const accounts = { authority: actor, grant: publicKey((await this.#live(action.grant)).id) }
        return [
          gateIdl.instruction(
            gate,
            'set_paused',
            accounts,
            Uint8Array.of(Number(action.type === 'pause')),
          ),
        ]
      }
      case 'pauseAll':
      case 'resumeAll': {
        const accounts = {
          payer,
          owner: actor,
          delegate: delegateAddress(gate, actor),
          system_program: SystemProgram.programId,
        }
        return [
          gateIdl.instruction(
            gate,
            'set_owner_paused',
            accounts,
            Uint8Array.of(Number(action.type === 'pauseAll')),
          ),
        ]
      }
      case 'revoke':
        return [
          gateIdl.instruction(gate, 'revoke', {
            authority: actor,
            grant: publicKey((await this.#live(action.grant)).id),
          }),
        ]
      case 'reclaim': {
        const { id, keys } = await this.#live(action.grant)
        return [
          gateIdl.instruction(gate, 'reclaim', {
            owner: actor,
            grant: publicKey(id),
            payer: keys.payer,
          }),
        ]
      }
      case 'sweep':
        throw new InputError(
          'Solana has no pocket to sweep: tokens that were drawn stay with the agent',
        )
      case 'pay':
        if (action.payments.length === 0) throw new InputError('a batch holds at least 1 payment')
        return Promise.all(action.payments.map((payment) => this.pay(actor, payment)))
    }
  }

  async pay(agent: PublicKey, given: Payment): Promise<TransactionInstruction> {
    const payment = canonicalPayment(this.reader.network, given)
    const grant = await this.reader.account(payment.grant)
    if (!grant.terms) throw new DeniedError(denyReclaimed(grant))
    const { delegate, source, token } = grant.keys
    const accounts = {
      agent,
      grant: publicKey(grant.id),
      delegate,
      source,
      mint: token.mint,
      destination: associatedAccount(token, publicKey(payment.payee)),
      token_program: token.program,
    }
    const { gate, registry } = this.reader
    const { payee, attestor } = payment
    const [validation, rater] = [validationOf(grant.terms), grant.terms.reputation?.rater]
    if (!rater && !attestor)
      return gateIdl.instruction(gate, 'pay', accounts, encodePayment(payment))

    // The gate's own address fills an unused place, because the transaction already holds it.
    const evidence = {
      attestation:
        validation && attestor
          ? registry.recordAddress('attestation', payee, validation.capability, attestor)
          : gate,
      reputation: rater ? reputationAddress(gate, publicKey(rater), publicKey(payee)) : gate,
    }
    const named = attestor ? publicKey(attestor).toBytes() : new Uint8Array(32)
    return gateIdl.instruction(
      gate,
      'pay_with_evidence',
      { ...accounts, ...evidence },
      encodePayment(payment),
      named,
    )
  }

  async #create(
    owner: PublicKey,
    action: Of<'create'>,
    payer: PublicKey,
  ): Promise<TransactionInstruction[]> {
    const { gate, network } = this.reader
    const { terms, approve = true, displace, allowUpgradeable } = action
    if (terms.network !== network) {
      throw new InputError(`the terms are for ${terms.network}, but the node serves ${network}`)
    }
    const [{ token }] = await Promise.all([
      this.#source(owner, terms.token),
      allowUpgradeable || this.#demandFinal('gate'),
      allowUpgradeable || (validationOf(terms) && this.#demandFinal('registry')),
    ])
    demandPayable(token)
    const accounts = {
      payer,
      owner,
      grant: grantAddress(gate, terms),
      delegate: delegateAddress(gate, owner),
      source: associatedAccount(token, owner),
      mint: token.mint,
      token_program: token.program,
      system_program: SystemProgram.programId,
    }
    const approval = approve ? APPROVAL[displace ? 'displace' : 'add'] : APPROVAL.skip
    const create = gateIdl.instruction(
      gate,
      'create',
      accounts,
      encodeTerms(terms),
      Uint8Array.of(approval),
    )
    // Draws need an account to go to, and neither agent nor facilitator pays rent.
    return terms.float
      ? [create, openAccountInstruction(token, publicKey(terms.agent), payer)]
      : [create]
  }

  async #approve(owner: PublicKey, action: Of<'approve'>): Promise<TransactionInstruction> {
    const amount = checkAmount(this.reader.network, action.amount)
    const { token, holding } = await this.#source(owner, action.token)
    if (holding.hasOtherDelegate && !action.displace) throw refusal('OtherDelegate')
    if (amount > 0n && !action.allowUpgradeable) await this.#demandFinal('gate')
    return approveInstruction(token, owner, delegateAddress(this.reader.gate, owner), amount)
  }

  /** An agent may revoke too, but only the owner amends. */
  async #revokeOwn(owner: PublicKey, id: string): Promise<TransactionInstruction> {
    if ((await this.#live(id)).terms.owner !== owner.toBase58()) throw refusal('NotAuthorized')
    return gateIdl.instruction(this.reader.gate, 'revoke', {
      authority: owner,
      grant: publicKey(id),
    })
  }

  async #live(id: string): Promise<GrantAccount> {
    const grant = await this.reader.account(id)
    if (grant.terms) return grant
    throw new RefusedError('AlreadyReclaimed', 'the grant is dead, and its rent was reclaimed')
  }

  async #source(owner: PublicKey, mint: string): Promise<{ token: Mint; holding: Holding }> {
    const { node, gate } = this.reader
    const token = await readMint(node, publicKey(mint))
    const account = await node.account(associatedAccount(token, owner))
    const holding = holdingOf(account, token, owner, delegateAddress(gate, owner))
    if (!holding)
      throw new NotFoundError(`the owner ${owner} has no associated token account of ${mint}`)
    return { token, holding }
  }

  async #demandFinal(name: 'gate' | 'registry'): Promise<void> {
    const { node, gate, registry } = this.reader
    const [address, power] =
      name === 'gate'
        ? [gate, 'take all that is approved to it']
        : [registry.program, 'forge attestations']
    const program = await node.account(address)
    if (!program) throw new NotFoundError(`there is no ${name} program at ${address}`)
    if (await isFinal(program, (data) => node.account(data))) return
    throw new RefusedError(
      'Upgradeable',
      `the ${name} ${address} is not final: whoever can upgrade it can ${power}; allow that explicitly to go on`,
    )
  }
}
