// Merchants and facilitators that never finish their answer.

import type { ServerResponse } from 'node:http'
import { setImmediate } from 'node:timers/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { expect, it } from 'vitest'
import { UnreachableError } from '../../client/index.js'
import { USDC_DOMAIN } from '../float/stock.js'
import { serve, signal } from '../support/http.js'
import { USDC, useLocalnet } from '../support/localnet.js'
import { offerOf, startScriptedMerchant } from '../support/merchants.js'
import { newScene, thrown } from '../support/scene.js'

const net = useLocalnet()

setFlagsFromString('--expose-gc')
const gc: () => void = runInNewContext('gc')

async function abortAfterCollecting(controller: AbortController): Promise<void> {
  for (let round = 0; round < 3; round++) {
    await setImmediate()
    gc()
  }
  controller.abort()
}

function stream(response: ServerResponse): void {
  response.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: 1\n\n')
}

it('a purchase that waits for its answer can be aborted after garbage is collected', async () => {
  const agent = await (await newScene(net.evm)).grant()
  const [asked, controller] = [signal(), new AbortController()]
  const buying = agent.purchase(await serve(asked.fire), { signal: controller.signal })
  await asked.fired

  await abortAfterCollecting(controller)

  await expect(buying).rejects.toMatchObject({ name: 'AbortError' })
})

it.each(['free', 'paid'])('so can a %s stream', async (kind) => {
  const scene = await newScene(net.evm)
  const url =
    kind === 'free'
      ? await serve((_, response) => stream(response))
      : Object.assign(await startScriptedMerchant(scene), { onPayment: () => stream }).url
  const controller = new AbortController()
  const reading = (await (await scene.grant()).fetch(url, { signal: controller.signal })).text()

  await abortAfterCollecting(controller)

  await expect(reading).rejects.toMatchObject({ name: 'AbortError' })
})

it("an agent stops reading its facilitator's answer at a limit", async () => {
  const scene = await newScene(net.evm)
  const facilitator = await serve((_, response) => void response.write(' '.repeat(300_000)))
  const agent = await scene.grant({ float: USDC }, { facilitator })
  const merchant = await startScriptedMerchant(scene)
  merchant.accepts = [offerOf(scene, { extra: USDC_DOMAIN })]

  expect((await thrown(UnreachableError, agent.fetch(merchant.url))).message).toContain(
    'no usable answer',
  )
})
