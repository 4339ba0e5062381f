import { PublicKey } from '@solana/web3.js'
import { describe, expect, test } from 'vitest'
import { mpcpKind } from '../../cli/commands/mpcp.js'
import { familyOf } from '../../client/core/family.js'
import { resolveNetwork, usdcOn } from '../../client/core/networks.js'
import { hashTerms } from '../../client/core/terms-codec.js'
import { grantAddress as evmAddress } from '../../client/evm/addresses.js'
import { assetOf, boundTerms } from '../../client/mpcp/binding.js'
import { verifySettlement } from '../../client/mpcp/index.js'
import { grantAddress as solanaAddress } from '../../client/solana/program.js'
import { addressesOn } from '../support/terms.js'
import { NOW, newFleet, outcome } from './fleet.js'

const f = newFleet()

describe.each(['evm-localnet', 'base', 'solana'])('a grant bound to %s', (name) => {
  const network = resolveNetwork(name)
  const family = familyOf(network)
  const at = addressesOn(network)
  const usdc = usdcOn(network).address

  function bound(changes = {}, token = usdc) {
    const gate = { network, address: at(1), token, decimals: 6, owner: at(2), agent: at(3) }
    const means = {
      allowedRails: [family.name],
      allowedAssets: [assetOf(network, token)],
      destinationAllowlist: undefined,
    }
    const signed = f.grant({ ...means, gate, ...changes })
    const terms = boundTerms(signed, gate)
    const id =
      family.name === 'evm'
        ? evmAddress(gate.address, terms)
        : solanaAddress(new PublicKey(gate.address), terms).toBase58()
    return { signed, means, gate, terms, id }
  }

  test.each([
    [usdc, 'USDC'],
    [at(9), 'XXX'],
  ])('counts no price in cents as units of the token %s', (token, currency) => {
    const { signed: policyGrant, means } = bound({}, token)
    const pay = (budget, priced = budget.currency) => {
      const priceFiat = { amountMinor: '2500', currency: priced }
      const paymentPolicyDecision = f.priced('2500', { priceFiat })
      const sba = f.sba({ ...means, ...budget })
      return outcome(verifySettlement({ policyGrant, sba, paymentPolicyDecision }, f.pinned))
    }
    expect(pay({ currency, minorUnit: 6 })).toBe('valid')
    expect(pay({ currency, minorUnit: 2 })).toBe('minor_unit_mismatch')
    for (const minorUnit of [2, 6]) {
      expect(pay({ currency: 'USD', minorUnit })).toBe('mismatch')
      expect(pay({ currency, minorUnit }, 'USD')).toBe('mismatch')
    }
  })

  test('asks a checkpoint for the id that the gate gives it', async () => {
    const kind = await mpcpKind({})
    for (let budget = 1; budget <= 16; budget++) {
      const { signed, id } = bound({ budgetMinor: `${budget}` })
      for (const file of [signed, { policyGrant: signed }])
        expect(kind.questions(file)).toEqual([{ network, grants: [id] }])
    }
  })

  test('is verified against the grant that a checkpoint has', async () => {
    const { signed, gate, terms, id, means } = bound()
    const kind = await mpcpKind({ grantKey: f.authority.pem, sbaKey: f.agent.pem })
    const state = { termsHash: hashTerms(terms), count: 0, spent: 0n, head: '0x' }
    const sba = f.sba({ ...means, currency: 'USDC', minorUnit: 6 })
    for (const file of [signed, { policyGrant: signed, sba }]) {
      const verify = async (changes?: object) => {
        const facts = { network, block: 1, time: NOW, gates: [gate.address], bundleRoots: [] }
        const checkpoint = changes && {
          chains: [{ ...facts, grants: [{ id, state }], ...changes }],
        }
        const { verdict, checks } = await kind.verify(file, { now: NOW, checkpoint })
        const binding = checks.find(({ name }) => name === 'binding')?.status
        return [verdict, binding, ...checks.flatMap(({ reason }) => reason ?? [])].join(' ')
      }
      const holding = (state) => verify({ grants: [{ id, state }] })
      expect(await verify()).toBe('passed unchecked')
      expect(await verify({})).toBe('passed passed')
      expect(await verify({ grants: [] })).toBe('unchecked unchecked')
      expect(await verify({ gates: [at(4)] })).toBe('failed failed binding_mismatch')
      expect(await holding(null)).toBe('failed failed grant_not_on_chain')
      expect(await holding({ ...state, termsHash: `0x${'0'.repeat(64)}` })).toBe(
        'failed failed binding_mismatch',
      )
      expect(await holding({ ...state, revokedAt: NOW })).toBe('failed passed grant_revoked')
    }
    const impossible = f.grant({ gate })
    expect(kind.questions(impossible)).toEqual([])
    expect((await kind.verify(impossible, { now: NOW })).verdict).toBe('failed')
  })
})
