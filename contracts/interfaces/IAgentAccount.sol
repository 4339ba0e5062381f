// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IAgentRegistry} from "./IAgentRegistry.sol";

/// @notice Where a registered agent's calls come from. It can spend only what it holds.
/// @dev It makes no delegate call, signs nothing and calls no gate, so it cannot use an owner's
/// approval of a gate, even under a grant that names it as the agent.
interface IAgentAccount {
    event Executed(address indexed by, address indexed target, uint256 value, bytes4 selector);

    error NotAgentKey();
    error CallDenied(IAgentRegistry.Verdict verdict, address policy);
    /// Wrapped, so that a target cannot forge a denial.
    error CallReverted(bytes cause);

    /// @notice The agent's key makes a call, if all of the agent's policies allow it.
    function execute(address target, uint256 value, bytes calldata data)
        external
        payable
        returns (bytes memory);

    /// @notice The owner makes a call with no policies, also after a revocation: to take back what
    /// the account holds, or to end an approval that it gave.
    function recover(address target, uint256 value, bytes calldata data)
        external
        returns (bytes memory);

    function agentId() external view returns (bytes32);

    function onERC721Received(address, address, uint256, bytes calldata)
        external
        pure
        returns (bytes4);

    function onERC1155Received(address, address, uint256, uint256, bytes calldata)
        external
        pure
        returns (bytes4);

    function onERC1155BatchReceived(
        address,
        address,
        uint256[] calldata,
        uint256[] calldata,
        bytes calldata
    ) external pure returns (bytes4);
}
