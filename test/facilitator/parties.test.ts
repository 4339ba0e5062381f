import { describe, expect, it } from 'vitest'
import { disputeText } from '../../client/agent/dispute.js'
import { digestOf } from '../../client/core/attestation.js'
import { randomHex } from '../../client/core/bytes.js'
import {
  disputePayment,
  fileJournal,
  type Hex,
  paymentIdOf,
  RefusedError,
  UndeliveredError,
  UnreachableError,
} from '../../client/index.js'
import { newShop, outcomeOf, post, requestOf, settle, verify } from '../support/facilitator.js'
import { newFolder } from '../support/folder.js'
import { serve } from '../support/http.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'
import { startScriptedMerchant, startStockMerchant } from '../support/merchants.js'
import { thrown } from '../support/scene.js'

const net = useLocalnet()
const reason = 'nothing arrived'
const reasonHash = digestOf(reason)

async function refusalOf(dispute: Promise<unknown>): Promise<string> {
  return (await thrown(RefusedError, dispute)).reason
}

describe.each(CHAINS)('on %s, /dispute', (name) => {
  async function paid(recorded = false) {
    const shop = await newShop(net[name])
    const id = (await settle(shop.url, await shop.newRequest({ recorded }))).extra?.id as Hex
    return { ...shop, id, dispute: { facilitator: shop.url, id, reason } }
  }

  it.each(['owner', 'agent', 'payee'] as const)("takes the %s's dispute", async (role) => {
    const { url, chain, keys, id, dispute } = await paid()

    expect(await disputePayment(chain, keys[role].signer, dispute)).toBeUndefined()
    expect(await outcomeOf(fetch(`${url}/receipt/${id}`))).toMatchObject([
      200,
      { dispute: { by: keys[role].address, reasonHash } },
    ])
  })

  it("puts a recorded payment's dispute on chain, once", async () => {
    const { chain, keys, rater, payee, dispute } = await paid(true)

    const transaction = await disputePayment(chain, keys.agent.signer, dispute)
    expect(transaction).toEqual(expect.any(String))
    expect(await disputePayment(chain, keys.agent.signer, dispute)).toBe(transaction)
    expect(await refusalOf(disputePayment(chain, keys.owner.signer, dispute))).toBe(
      'already_disputed',
    )
    expect(await chain.reputation(rater.address, payee)).toMatchObject({ disputes: 1 })
  })

  it('refuses a stranger, an unknown payment, and a signature of anything else', async () => {
    const { url, chain, keys, rater, id, dispute } = await paid()
    const { signer, address: by } = keys.agent
    expect(await refusalOf(disputePayment(chain, rater.signer, dispute))).toBe('not_a_party')
    expect(await refusalOf(disputePayment(chain, signer, { ...dispute, id: randomHex(32) }))).toBe(
      'not_found',
    )

    for (const signature of [
      '0x00',
      await chain.signMessage(rater.signer, disputeText(chain.network, id, reasonHash)),
      await chain.signMessage(signer, disputeText('eip155:1', id, reasonHash)),
      await chain.signMessage(signer, disputeText(chain.network, randomHex(32), reasonHash)),
      await chain.signMessage(signer, disputeText(chain.network, id, randomHex(32))),
    ]) {
      expect(
        await outcomeOf(post(`${url}/dispute`, { id, by, reasonHash, signature })),
      ).toMatchObject([403, { error: 'invalid_signature' }])
    }
    expect(await (await fetch(`${url}/receipt/${id}`)).json()).not.toHaveProperty('dispute')
  })

  it('works with the payload in the journal, when the merchant kept the money and the goods', async () => {
    const shop = await newShop(net[name])
    const { url, chain, keys, grant, newRequest } = shop
    const journal = fileJournal(newFolder())
    const agent = await grant({}, { journal })
    const { paymentRequirements: offer } = await newRequest()
    const merchant = await startScriptedMerchant(shop)
    merchant.accepts = [offer]
    let id: unknown
    merchant.onPayment = async (payload) => {
      id = (await settle(url, requestOf(payload, offer))).extra?.id
      return 'drop' as const
    }
    await thrown(UndeliveredError, agent.fetch(merchant.url))

    for (const { payload } of await journal.list()) {
      await disputePayment(chain, keys.agent.signer, { facilitator: url, payload, reason })
    }
    expect(await outcomeOf(fetch(`${url}/receipt/${id}`))).toMatchObject([
      200,
      { dispute: { reasonHash } },
    ])
  })

  it("works with the id in a stock merchant's response", async () => {
    const shop = await newShop(net[name])
    const { url, chain, keys, agent } = shop
    const merchant = await startStockMerchant(shop, url)
    expect(paymentIdOf(await agent.fetch(`${merchant}/free`))).toBeUndefined()

    const id = paymentIdOf(await agent.fetch(`${merchant}/goods`)) as Hex
    await disputePayment(chain, keys.agent.signer, { facilitator: url, id, reason })
  })
})

it('disputePayment takes no other server for a facilitator', async () => {
  const { chain, keys } = net.evm
  const facilitator = await serve((_, response) => response.end('hello'))
  const dispute = { facilitator, id: randomHex(32), reason }
  await thrown(UnreachableError, disputePayment(chain, keys.agent.signer, dispute))
})

describe.each(CHAINS)('on %s, /revoke', (name) => {
  async function revocable() {
    const shop = await newShop(net[name])
    const { url, chain, agent, feePayer } = shop
    const revoke = async (signer: unknown, network = chain.network): Promise<[number, unknown]> => {
      const options = { feePayer: feePayer.address }
      const payload = await chain.signRevocation(signer, agent.grant.id, options)
      return outcomeOf(post(`${url}/revoke`, { network, payload }))
    }
    return { ...shop, revoke, request: await shop.newRequest() }
  }

  it.each(['owner', 'agent'] as const)("relays the %s's revocation", async (role) => {
    const { url, chain, keys, request, revoke } = await revocable()
    expect(await revoke(keys[role].signer)).toEqual([
      200,
      { network: chain.network, transaction: expect.any(String) },
    ])
    expect(await verify(url, request)).toMatchObject({ invalidReason: 'GrantRevoked' })
  })

  it("refuses anyone else's, and another network's", async () => {
    const { url, keys, request, revoke } = await revocable()
    expect(await revoke(keys.payee.signer)).toMatchObject([403, { error: 'invalid_signature' }])
    expect(await revoke(keys.owner.signer, 'eip155:1')).toMatchObject([
      400,
      { error: 'invalid_network' },
    ])
    expect(await verify(url, request)).toMatchObject({ isValid: true })
  })
})
