import {
  ContractFunctionRevertedError,
  createPublicClient,
  getContract,
  http,
  zeroAddress,
} from 'viem'
import { connectAgentRegistry } from '../../../client/evm/agent-registry.js'
import { gateAbi } from '../../../client/evm/generated/gate.js'
import { readPayment } from '../../../client/evm/payloads.js'
import { type EvmSigner, evmAddress } from '../../../client/evm/types.js'
import type { Localnet } from '../../../localnet/index.js'
import { type Driver, verdictOf } from './driver.js'

export function evmDriver(local: Localnet['evm']): Driver {
  const gate = getContract({
    address: evmAddress(local.chain.gate),
    abi: gateAbi,
    client: createPublicClient({ transport: http(local.url) }),
  })
  return {
    name: 'the contract',
    local,
    agents: (signer) => connectAgentRegistry(local.url, signer as EvmSigner),
    async check(_, { grant, payee, amount, proof, attestor = zeroAddress }) {
      const args = [
        evmAddress(grant),
        evmAddress(payee),
        amount,
        proof,
        evmAddress(attestor),
      ] as const
      return verdictOf(...(await gate.read.check(args)))
    },
    async failure(payload) {
      const { authorization, proof, signature } = readPayment(payload)
      const { attestor, ...payment } = authorization
      try {
        await (attestor === zeroAddress
          ? gate.simulate.pay([payment, proof, signature])
          : gate.simulate.payWith([payment, proof, signature, attestor, false]))
        return verdictOf(0, 0)
      } catch (error) {
        const { cause } = error as Error
        const revert = cause instanceof ContractFunctionRevertedError ? cause.data : undefined
        if (revert?.errorName !== 'Denied') throw error
        return verdictOf(...(revert.args as [number, number]))
      }
    },
  }
}
