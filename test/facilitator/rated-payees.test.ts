import { describe, expect, it } from 'vitest'
import { requestOf, settle, startFacilitator } from '../support/facilitator.js'
import { CHAINS, newKey, useLocalnet } from '../support/localnet.js'
import { offerOf, PRICE } from '../support/merchants.js'
import { newScene } from '../support/scene.js'

const net = useLocalnet()

describe.each(CHAINS)('on %s, a facilitator with a list of rated payees', (name) => {
  it('records no other, and still settles their unrecorded payments', async () => {
    const scene = await newScene(net[name])
    const { chain, local, payee: listed } = scene
    const { payee: other } = await newScene(local)
    const { address: own, signer } = await newKey(local, { gas: true })
    const url = await startFacilitator({
      networks: [{ chain, signer, rater: signer, ratedPayees: [listed] }],
    })
    const agent = await scene.grant({ payees: 'anyone' })
    const pay = async (payTo: string, rater?: string) => {
      const { payload } = await scene.sign(agent, PRICE, payTo, { feePayer: own, rater })
      const extra = { ...chain.relayer(signer).extra, ...(rater && { rater }) }
      return settle(url, requestOf(payload, offerOf(scene, { payTo, extra })))
    }

    expect([await pay(listed, own), await pay(other, own), await pay(other)]).toMatchObject([
      { success: true },
      { success: false, errorReason: 'rater_mismatch' },
      { success: true },
    ])
    const payments = async (payee: string) => (await chain.reputation(own, payee)).payments
    expect([await payments(listed), await payments(other)]).toEqual([1, 0])
  })
})
