// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice A grant's own address. With a float it is the pocket: it holds tokens that the agent
/// spends by EIP-3009, through facilitators that have never heard of the gate.
interface IGrant {
    /// @notice What the signature of a `TransferWithAuthorization` from the pocket encodes.
    struct Purchase {
        address to;
        uint256 value;
        uint256 validAfter;
        uint256 validBefore;
        /// Under a count limit: the window's start in the high 128 bits, and a slot in the low.
        bytes32 nonce;
        /// That `to` is on the grant's list.
        bytes32[] proof;
        /// On whose attestation of `to` it relies, or zero.
        address attestor;
        /// The agent's, of the token's own digest.
        bytes signature;
    }

    /// @notice Only the gate calls this, to sweep.
    function release(address to, uint256 amount) external;

    /// @notice ERC-1271. Accepts only a transfer of the grant's token that the terms allow now: no
    /// permit, and no other message.
    /// @param signature An ABI-encoded `Purchase`.
    function isValidSignature(bytes32 digest, bytes calldata signature)
        external
        view
        returns (bytes4);

    /// @notice An unused nonce among the 1,000 slots from `seed` on, in this window.
    /// @return nonce `seed` itself if the grant has no count limit.
    /// @return validBefore When the nonce stops being accepted. Zero if none is unused.
    function unusedNonce(uint256 seed) external view returns (bytes32 nonce, uint256 validBefore);

    /// @notice Anyone can deploy a look-alike: only `IGate.stateOf` shows that a grant is real.
    function terms() external view returns (bytes memory);
}
