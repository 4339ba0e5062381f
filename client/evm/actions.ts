import { type Address, encodeFunctionData, type Hex, maxUint256 } from 'viem'
import type { Action } from '../chain/chain.js'
import { canonicalPayment } from '../chain/payment.js'
import { Queues } from '../chain/queue.js'
import { isRefusal } from '../chain/refusals.js'
import { isRegistryAction } from '../chain/registry.js'
import { InputError, RefusedError } from '../core/errors.js'
import { FIRST_GATE } from './addresses.js'
import { authorizationOf, batchData, createData, type Permit, payData } from './calls.js'
import { gateAbi as abi } from './generated/gate.js'
import { failuresIn } from './logs.js'
import type { EvmNode } from './node.js'
import type { Nonces } from './nonces.js'
import { registryData } from './registry.js'
import { ratingData } from './reputation.js'
import type { Sender } from './sender.js'
import { Erc20 } from './token.js'
import { type EvmCall, type EvmSigner, evmAddress } from './types.js'

/** A multisig can take days to gather its signatures. */
const UNSIGNED_VALIDITY = 7 * 86_400

type Create = Extract<Action, { type: 'create' }>

export type Contracts = Readonly<Record<'gate' | 'registry' | 'reputation', Address>>

/** Actions as calls. */
export class Actions {
  readonly #network: string
  readonly #contracts: Contracts
  /** An approval is read and then set, so one owner's changes to it must not overlap. */
  readonly #approvals = new Queues()

  constructor(
    private readonly node: EvmNode,
    private readonly sender: Sender,
    private readonly nonces: Nonces,
    contracts: Contracts,
  ) {
    this.#contracts = contracts
    this.#network = `eip155:${sender.chainId}`
  }

  async prepare(actor: string, action: Action): Promise<EvmCall[]> {
    const toGate = (data: Hex): EvmCall[] => [{ to: this.#contracts.gate, data }]
    if (isRegistryAction(action))
      return [{ to: this.#contracts.registry, data: registryData(action) }]
    switch (action.type) {
      case 'feedback':
      case 'dispute':
        return [{ to: this.#contracts.reputation, data: ratingData(action) }]
      case 'create': {
        const create = toGate(this.#createData(action))
        const approval = await this.#raisedApproval(action)
        if (approval === undefined) return create
        return [
          ...(await this.#token(action.terms.token).approveCalls(evmAddress(actor), approval)),
          ...create,
        ]
      }
      case 'approve':
        if (action.amount < 0n || action.amount > maxUint256)
          throw new InputError('an approval must fit 256 unsigned bits')
        await this.#token(action.token).decimals()
        return this.#token(action.token).approveCalls(evmAddress(actor), action.amount)
      case 'pause':
      case 'resume':
        return toGate(
          encodeFunctionData({
            abi,
            functionName: 'setPaused',
            args: [evmAddress(action.grant), action.type === 'pause'],
          }),
        )
      case 'pauseAll':
      case 'resumeAll':
        return toGate(
          encodeFunctionData({
            abi,
            functionName: 'setOwnerPaused',
            args: [action.type === 'pauseAll'],
          }),
        )
      case 'revoke':
      case 'sweep':
        return toGate(
          encodeFunctionData({
            abi,
            functionName: action.type === 'sweep' ? 'sweepPocket' : 'revoke',
            args: [evmAddress(action.grant)],
          }),
        )
      case 'reclaim':
        throw new InputError('an EVM grant holds no rent to reclaim')
      case 'pay': {
        const deadline = (await this.node.latestTime()) + UNSIGNED_VALIDITY
        const payments = action.payments.map((payment) => canonicalPayment(this.#network, payment))
        const calls = payments.map((payment) =>
          payData(
            authorizationOf(payment, this.nonces.take(payment.grant), deadline),
            payment.proof,
            '0x',
          ),
        )
        return toGate(batchData(calls))
      }
    }
  }

  execute(signer: EvmSigner, action: Action): Promise<string> {
    if (action.type !== 'create' && action.type !== 'approve') return this.#send(signer, action)
    return this.#approvals.run(signer.address, async () => {
      const single = action.type === 'create' && (await this.#createWithPermit(signer, action))
      return single || this.#send(signer, action)
    })
  }

  async #send(signer: EvmSigner, action: Action): Promise<string> {
    let transaction = ''
    for (const call of await this.prepare(signer.address, action)) {
      const { transactionHash, logs } = await this.sender.send(signer, call)
      transaction = transactionHash
      const failures = [...failuresIn(this.#contracts.gate, logs)]
      if (failures.length === 0) continue
      const causes = failures
        .map(([index, { message }]) => `payment ${index}: ${message}`)
        .join('; ')
      throw new RefusedError(
        'PartlySettled',
        `transaction ${transaction} settled all but ${causes}`,
      )
    }
    return transaction
  }

  /**
   * The grant and its approval in one transaction, if the token allows. A bad grant fails here,
   * before anything is approved.
   */
  async #createWithPermit(owner: EvmSigner, action: Create): Promise<string | undefined> {
    await this.node.call({
      from: owner.address,
      to: this.#contracts.gate,
      data: this.#createData(action),
    })
    const value = await this.#raisedApproval(action)
    if (value === undefined) return undefined
    const permit = await this.#token(action.terms.token).signPermit(
      owner,
      value,
      this.sender.chainId,
    )
    if (!permit) return undefined
    try {
      const call = { to: this.#contracts.gate, data: this.#createData(action, permit) }
      return (await this.sender.send(owner, call)).transactionHash
    } catch (error) {
      // The token has another kind of permit, or someone spent this one first.
      if (isRefusal(error, 'PermitFailed') || isRefusal(error, 'Reverted')) return undefined
      throw error
    }
  }

  #createData({ terms, replaces }: Create, permit?: Permit): Hex {
    if (terms.network !== this.#network) {
      throw new InputError(
        `the terms are for ${terms.network}, but the node serves ${this.#network}`,
      )
    }
    if (terms.policies && this.#contracts.gate === FIRST_GATE) {
      throw new InputError(
        `the gate at ${FIRST_GATE} runs no policy contracts: create a new grant on the newest gate, which \`grantgate deploy\` puts on the chain`,
      )
    }
    return createData(terms, replaces, permit)
  }

  /** The approval with the new budget added, unless it should or must stay as it is. */
  async #raisedApproval({ terms, approve = true }: Create): Promise<bigint | undefined> {
    if (!approve) return undefined
    const { approval } = await this.#token(terms.token).funds(evmAddress(terms.owner))
    return approval + terms.budget > maxUint256 ? undefined : approval + terms.budget
  }

  #token(address: string): Erc20 {
    return new Erc20(this.node, evmAddress(address), this.#contracts.gate)
  }
}
