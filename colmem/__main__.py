from colmem.cli import main

raise SystemExit(main())
