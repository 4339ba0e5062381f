import { join } from 'node:path'
import { onTestFinished, vi } from 'vitest'
import { Attestor, type OpenRequest, type WatchOptions } from '../../client/index.js'
import type { LocalChain } from '../../localnet/index.js'
import { newFolder } from './folder.js'
import { proxyNode, type RpcCall, type RpcReply } from './http.js'
import { newKey } from './localnet.js'
import { newValidationScene } from './validation.js'

interface Node {
  intercept(call: RpcCall, forward: () => Promise<RpcReply>): RpcReply | Promise<RpcReply>
}

/** A validation scene whose attestor can watch through a node that the test controls. */
export async function newWatchScene(local: LocalChain) {
  const scene = await newValidationScene(local)
  const stateFile = join(newFolder(), 'watcher.json')
  const restore = (): void => {
    node.intercept = (_, forward) => forward()
  }
  const node: Node = { intercept: (_, forward) => forward() }
  const url = await proxyNode(local.url, (call, forward) => node.intercept(call, forward))

  const watch = async (decide: WatchOptions['onRequest'] = () => undefined) => {
    const chain = await scene.reconnect(url)
    // Each round starts by listing the requests.
    const { mock } = vi.spyOn(chain.registry, 'requests')
    const handed: OpenRequest[] = []
    const errors: { error: unknown; subject?: string }[] = []
    const controller = new AbortController()
    const running = new Attestor(chain, scene.attestor.signer).watch({
      capabilities: [scene.subject.capability],
      stateFile,
      signal: controller.signal,
      intervalMs: 5,
      onError: (error, request) => void errors.push({ error, subject: request?.subject }),
      onRequest(request) {
        handed.push(request)
        return decide(request)
      },
    })
    const stop = (): Promise<void> => {
      controller.abort()
      return running
    }
    onTestFinished(stop)

    return {
      handed,
      errors,
      stop,
      subjects: () => handed.map(({ subject }) => subject),
      /** Resolves once that many rounds have both begun and ended. */
      async rounds(count = 1): Promise<void> {
        const begun = mock.calls.length
        await vi.waitUntil(() => mock.calls.length > begun + count, {
          interval: 5,
          timeout: 100_000,
        })
      },
    }
  }

  /** Asks about somebody new. @returns The subject. */
  const ask = async (changes?: Parameters<typeof scene.request>[0]): Promise<string> => {
    const { address } = await newKey(local)
    await scene.request({ subject: address, ...changes })
    return address
  }
  const profile = () => scene.chain.registry.profile(scene.attestor.address)

  return { ...scene, stateFile, node, restore, watch, ask, profile }
}
