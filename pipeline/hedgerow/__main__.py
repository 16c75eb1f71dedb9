from hedgerow._cli import main

main()
