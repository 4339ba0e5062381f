// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The parts of ERC-20 and EIP-2612 that Solady does not call for the gate.
interface IToken {
    function permit(
        address owner,
        address spender,
        uint256 value,
        uint256 deadline,
        uint8 v,
        bytes32 r,
        bytes32 s
    ) external;

    function allowance(address owner, address spender) external view returns (uint256);
}
