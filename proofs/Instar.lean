import Instar.Thm.Examples
