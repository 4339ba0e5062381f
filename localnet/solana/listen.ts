export interface Listener {
  port: number
  close(): Promise<void>
}

type Listen = (port: number) => Promise<Listener>

const LAST_PORT = 65_535
const SEARCH_ATTEMPTS = 50

class PortUnavailableError extends Error {
  override readonly name = 'PortUnavailableError'
}

/** Listens on `port` and the one after it, where Solana clients look for the WebSocket API. */
export async function listenOnPair(port: number, first: Listen, second: Listen): Promise<Listener> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await claimPair(port, first, second)
    } catch (error) {
      const searching = port === 0 && attempt < SEARCH_ATTEMPTS
      if (!(searching && error instanceof PortUnavailableError)) throw error
    }
  }
}

async function claimPair(port: number, first: Listen, second: Listen): Promise<Listener> {
  const lower = await claim(port, first, 'JSON-RPC')
  try {
    const upper = await claim(lower.port + 1, second, 'WebSocket (the JSON-RPC port + 1)')
    return {
      port: lower.port,
      close: async () => {
        await Promise.all([lower.close(), upper.close()])
      },
    }
  } catch (error) {
    await lower.close()
    throw error
  }
}

async function claim(port: number, listen: Listen, purpose: string): Promise<Listener> {
  const need = `The Solana node needs port ${port} for ${purpose}`
  if (port > LAST_PORT) throw new PortUnavailableError(`${need}, but ports end at ${LAST_PORT}`)
  try {
    return await listen(port)
  } catch (cause) {
    if (cause instanceof Error && 'code' in cause && cause.code === 'EADDRINUSE') {
      throw new PortUnavailableError(`${need}, but it is already in use`, { cause })
    }
    throw cause
  }
}
